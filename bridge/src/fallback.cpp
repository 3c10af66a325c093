#include "fallback.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ecc_control {
namespace {

constexpr double kTurn = 2 * M_PI;
constexpr double kAtRest = 1e-9;  // m/s; absorbs rounding

// These follow internal/kind/fallback/backoff.go and its tracker.
constexpr double kLeastShare = 1.0 / 32;
constexpr double kHarmfulSwing = 0.04;  // of the effort limit, from peak to peak
constexpr double kSlowestSwing = 0.09;  // s; a person shakes a robot more slowly
constexpr double kSwingBandwidth = 80;  // Hz
constexpr double kDecay = 0.85;         // swings that shrink more in two cycles are ringing down

double within(double value, double limit) { return limit > 0 ? std::clamp(value, -limit, limit) : value; }

// The deceleration from which, easing off by jerk·dt in each cycle, a speed ends at exactly zero.
double stopping_deceleration(double speed, double jerk, double dt) {
  const double cycles = std::floor((std::sqrt(1 + 8 * speed / (jerk * dt * dt)) - 1) / 2);
  return speed / ((cycles + 1) * dt) + cycles * jerk * dt / 2;
}

}  // namespace

bool Plan::read(const SharedPlan& shared, std::uint64_t serial, Interface interface) {
  bool usable = shared.serial == serial;
  const auto take = [&usable](double value) {
    usable = usable && std::isfinite(value);
    return value;
  };
  period = take(shared.period);
  timeout = take(shared.timeout);
  reach = take(shared.reach);
  for (std::size_t i = 0; i < joints.size(); ++i) {
    const SharedPlan::Joint& from = shared.joints[i];
    joints[i] = {take(from.rest), take(from.limit), take(from.rate), take(from.jerk)};
    usable = usable && (interface == Interface::kEffort || (joints[i].rate > 0 && joints[i].jerk > 0));
  }
  for (std::size_t i = 0; i < stiffness.size(); ++i) {
    stiffness[i] = take(shared.stiffness[i]);
    damping[i] = take(shared.damping[i]);
  }
  return usable && period > 0 && timeout > 0 && reach >= 0 && shared.serial == serial;
}

bool Swings::sustained(double value, double period) {
  smooth_ -= std::expm1(-kTurn * kSwingBandwidth * period) * (value - smooth_);
  elapsed_ += period;
  if ((smooth_ - extreme_) * (extreme_ - peak_) >= 0) {
    extreme_ = smooth_;
  } else if (std::abs(smooth_ - extreme_) > kHarmfulSwing) {
    std::rotate(sizes_.begin(), sizes_.end() - 1, sizes_.end());
    sizes_[0] = std::abs(extreme_ - peak_);
    if (std::exchange(elapsed_, 0) > kSlowestSwing) {
      sizes_.fill(0);
    }
    peak_ = std::exchange(extreme_, smooth_);
  }
  return sizes_.back() > 0 && sizes_[0] >= kDecay * sizes_[4];
}

void Fallback::observe(const Plan& plan, const std::vector<JointSample>& sample) {
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    Joint& joint = joints_[i];
    const JointSample& now = sample[i];
    const bool located = std::isfinite(now.position);
    const bool repeats = (!located || now.position == joint.position) && now.velocity == joint.reported;
    joint.repeated = repeats ? joint.repeated + plan.period : 0;
    joint.velocity = joint.reported = now.velocity;
    if (!std::isfinite(now.velocity)) {
      const bool differenced = located && joint.located && plan.period > 0;
      joint.velocity = differenced ? std::remainder(now.position - joint.position, kTurn) / plan.period : 0;
    } else if (joint.repeated > plan.timeout / 2) {
      joint.velocity = 0;  // damping a frozen encoder's velocity would be a constant push
    }
    joint.position = located ? now.position : joint.position;
    joint.located = located;
  }
}

void Fallback::follow(const Plan& plan, const std::vector<double>& previous, Source source, std::vector<double>& next) {
  const bool first = source != Source::kNode;
  if (interface_ == Interface::kEffort) {
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      if (first) {
        joints_[i].leftover = source == Source::kFallback ? previous[i] - next[i] : 0;
      }
      next[i] = ease(plan, i, next[i]);
    }
    return;
  }
  const bool knows_speed = interface_ == Interface::kVelocity || !first;
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    Joint& joint = joints_[i];
    const double speed = interface_ == Interface::kVelocity ? next[i] : (next[i] - previous[i]) / plan.period;
    joint.acceleration = speed_known_ && !first ? within((speed - joint.speed) / plan.period, plan.joints[i].rate) : 0;
    joint.speed = knows_speed ? speed : 0;
  }
  speed_known_ = knows_speed;
}

void Fallback::advance(const Plan& plan, std::size_t i, double& command) {
  Joint& joint = joints_[i];
  joint.speed = within(joint.speed + joint.acceleration * plan.period, plan.joints[i].limit);
  if (std::abs(joint.speed) < kAtRest) {
    joint.speed = 0;
  }
  command = interface_ == Interface::kVelocity ? joint.speed : command + joint.speed * plan.period;
}

void Fallback::coast(const Plan& plan, std::vector<double>& command) {
  for (std::size_t i = 0; i < joints_.size() && interface_ != Interface::kEffort; ++i) {
    advance(plan, i, command[i]);
  }
}

void Fallback::hold(const Plan& plan, std::vector<double>& command, bool first) {
  if (interface_ == Interface::kEffort) {
    push(plan, command, first);
    return;
  }
  for (std::size_t i = 0; i < joints_.size(); ++i) {
    Joint& joint = joints_[i];
    const Plan::Joint& limits = plan.joints[i];
    const double deceleration = stopping_deceleration(std::abs(joint.speed), limits.jerk, plan.period);
    const double wanted = -std::copysign(std::min(deceleration, limits.rate), joint.speed);
    joint.acceleration += within(wanted - joint.acceleration, limits.jerk * plan.period);
    advance(plan, i, command[i]);
  }
}

void Fallback::push(const Plan& plan, std::vector<double>& command, bool first) {
  if (first) {
    set_share(1);
  }
  for (Joint& joint : joints_) {
    joint.anchored = joint.anchored && !first;
    if (joint.located) {  // the remainder serves an angle that wraps
      const double offset = joint.anchored ? std::remainder(joint.anchor - joint.position, kTurn) : 0;
      joint.anchor = joint.position + std::clamp(offset, -plan.reach, plan.reach);
      joint.anchored = true;
    }
  }
  const std::size_t n = joints_.size();
  bool oscillates = false;
  for (std::size_t i = 0; i < n; ++i) {
    const Plan::Joint& planned = plan.joints[i];
    double feedback = 0;
    for (std::size_t j = 0; j < n; ++j) {
      const Joint& other = joints_[j];
      const double offset = other.located ? other.anchor - other.position : 0;
      feedback += share_ * (plan.stiffness[i * n + j] * offset - plan.damping[i * n + j] * other.velocity);
    }
    feedback = std::isfinite(feedback) ? feedback : 0;
    oscillates =
        (planned.limit > 0 && joints_[i].swings.sustained(feedback / planned.limit, plan.period)) || oscillates;
    const double effort = within(planned.rest + feedback, planned.limit);
    if (first) {
      joints_[i].leftover = command[i] - effort;
    }
    command[i] = ease(plan, i, effort);
  }
  if (oscillates) {
    set_share(std::max(share_ / 2, kLeastShare));
  }
}

void Fallback::set_share(double share) {
  share_ = share;
  for (Joint& joint : joints_) {
    joint.swings = {};
  }
}

// Only the step at a handover is rate-limited, since a damper that lags can oscillate.
double Fallback::ease(const Plan& plan, std::size_t i, double effort) {
  double& leftover = joints_[i].leftover;
  leftover -= within(leftover, plan.joints[i].rate * plan.period);
  return within(effort + leftover, plan.joints[i].limit);
}

void Fallback::rest(const Plan& plan, std::vector<double>& command) const {
  for (std::size_t i = 0; i < joints_.size() && interface_ != Interface::kPosition; ++i) {
    command[i] = interface_ == Interface::kEffort ? within(plan.joints[i].rest, plan.joints[i].limit) : 0;
  }
}

bool Fallback::moving() const {
  return std::any_of(joints_.begin(), joints_.end(),
                     [](const Joint& joint) { return joint.speed != 0 || joint.acceleration != 0; });
}

}  // namespace ecc_control
