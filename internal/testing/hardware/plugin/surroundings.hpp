#pragma once

#include <array>
#include <istream>
#include <string>
#include <vector>

namespace ecc_test_hardware {

// Along x, y, z, rx, ry, rz.
using Spatial = std::array<double, 6>;

// What touches the tool. For the rotations read rad for m and N·m for N.
class Surroundings {
 public:
  // Takes one line of the script at a time in s, with the tool at a travel in m:
  //
  //   push AXIS (AMPLITUDE FREQUENCY)...                    a force
  //   hand AXIS STIFFNESS DAMPING (AMPLITUDE FREQUENCY)...  a grip that moves from where the tool is
  //   wall AXIS PLACE STIFFNESS DAMPING                     one-sided, on the far side of PLACE
  //   release
  //
  // Throws std::invalid_argument on anything else.
  void obey(const std::string& verb, std::istream& line, double time, const Spatial& travel);

  // The wrench on the tool.
  [[nodiscard]] Spatial wrench(double time, const Spatial& travel, const Spatial& twist) const;

 private:
  // A sum of sines. A frequency of zero stands for a constant.
  struct Signal {
    double start = 0;
    std::vector<std::array<double, 2>> sines;  // amplitude, and frequency in Hz

    static Signal read(std::istream& line, double time);
    [[nodiscard]] double value(double time) const;
    [[nodiscard]] double rate(double time) const;
  };
  struct Spring {
    double place = 0, stiffness = 0, damping = 0;
  };
  struct Axis {
    Signal push, path;
    Spring hand, wall;
  };

  std::array<Axis, 6> axes_;
};

}  // namespace ecc_test_hardware
