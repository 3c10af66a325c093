#include "surroundings.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace ecc_test_hardware {

Surroundings::Signal Surroundings::Signal::read(std::istream& line, double time) {
  Signal signal{time, {}};
  for (std::array<double, 2> sine{}; line >> sine[0] >> sine[1];) signal.sines.push_back(sine);
  return signal;
}

double Surroundings::Signal::value(double time) const {
  double sum = 0;
  for (const auto& [amplitude, frequency] : sines) {
    sum += frequency == 0 ? amplitude : amplitude * std::sin(2 * M_PI * frequency * (time - start));
  }
  return sum;
}

double Surroundings::Signal::rate(double time) const {
  double sum = 0;
  for (const auto& [amplitude, frequency] : sines) {
    sum += amplitude * 2 * M_PI * frequency * std::cos(2 * M_PI * frequency * (time - start));
  }
  return sum;
}

void Surroundings::obey(const std::string& verb, std::istream& line, double time, const Spatial& travel) {
  if (verb == "release") {
    axes_ = {};
    return;
  }
  size_t index = 0;
  if (!(line >> index) || index >= axes_.size()) throw std::invalid_argument(verb + " needs an axis from 0 to 5");
  Axis& axis = axes_[index];
  if (verb == "push") {
    axis.push = Signal::read(line, time);
  } else if (verb == "hand" && line >> axis.hand.stiffness >> axis.hand.damping) {
    axis.hand.place = travel[index];
    axis.path = Signal::read(line, time);
  } else if (verb != "wall" || !(line >> axis.wall.place >> axis.wall.stiffness >> axis.wall.damping)) {
    throw std::invalid_argument("cannot read the script's line " + verb);
  }
}

Spatial Surroundings::wrench(double time, const Spatial& travel, const Spatial& twist) const {
  Spatial wrench{};
  for (size_t i = 0; i < wrench.size(); i++) {
    const auto& [push, path, hand, wall] = axes_[i];
    wrench[i] = push.value(time) + hand.stiffness * (hand.place + path.value(time) - travel[i]) +
                hand.damping * (path.rate(time) - twist[i]);
    const double inwards = std::copysign(1.0, wall.place);
    const double depth = inwards * (travel[i] - wall.place);
    if (depth > 0) wrench[i] -= inwards * std::max(0.0, wall.stiffness * depth + wall.damping * inwards * twist[i]);
  }
  return wrench;
}

}  // namespace ecc_test_hardware
