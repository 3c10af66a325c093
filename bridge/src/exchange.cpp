#include "exchange.hpp"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace ecc_control {
namespace {

using Clock = std::chrono::steady_clock;

// The fallback acts in the third cycle without an answer.
constexpr std::uint64_t kPatience = 3;
constexpr double kLongestWait = 60;  // s
constexpr std::int64_t kSecond = 1'000'000'000;

Interface checked_interface(const Settings& settings) {
  if (settings.joints.empty()) {
    throw std::runtime_error("joints is not set; set it in the controllers' file, and give the spawner --param-file");
  }
  if (settings.joints.size() + settings.load_joints.size() > kMaxJoints) {
    throw std::runtime_error("joints must name from 1 to " + std::to_string(kMaxJoints) + " joints, loads included");
  }
  if (!(settings.max_wait > 0 && settings.max_wait <= kLongestWait)) {
    throw std::runtime_error("max_wait must be above 0 and at most 60 s; on a robot, keep it under half a period");
  }
  if (settings.interface == "effort") {
    return Interface::kEffort;
  }
  if (settings.interface == "position") {
    return Interface::kPosition;
  }
  if (settings.interface == "velocity") {
    return Interface::kVelocity;
  }
  throw std::runtime_error("interface_name is '" + settings.interface + "'; use effort, position or velocity");
}

timespec to_timespec(Clock::time_point time) {
  const std::int64_t ns = std::chrono::nanoseconds(time.time_since_epoch()).count();
  return {ns / kSecond, ns % kSecond};
}

// One line of a key and its value for each fact.
std::string greeting(const Settings& settings) {
  std::string text = "interface " + settings.interface + "\n";
  for (const std::string& joint : settings.joints) {
    text += "joint " + joint + "\n";
  }
  for (const std::string& joint : settings.load_joints) {
    text += "load " + joint + "\n";
  }
  return settings.has_wrench ? text + "wrench " + settings.frame_id + "\n" : text;
}

}  // namespace

Exchange::Exchange(const Settings& settings, const Server::Log& log)
    : interface_(checked_interface(settings)),
      max_wait_(std::llround(settings.max_wait * kSecond)),
      alarm_(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC)),
      sample_{0, std::vector<JointSample>(settings.joints.size() + settings.load_joints.size()), {}},
      command_(settings.joints.size()),
      incoming_(command_),
      plan_(command_.size()),
      offered_(plan_),
      scratch_(plan_),
      fallback_(interface_, command_.size()),
      server_(settings.name, greeting(settings), log,
              [this, log] {
                const std::uint64_t takeovers = takeovers_;
                if (std::exchange(takeovers_logged_, takeovers) != takeovers) {
                  log("the node's commands stopped, so the fallback took over (" + std::to_string(takeovers) +
                      " times so far)");
                }
              }),
      shared_(server_.shared()) {}

const std::vector<double>* Exchange::cycle() {
  const Clock::time_point began = Clock::now();
  const std::int64_t gap = sample_.stamp - std::exchange(previous_stamp_, sample_.stamp);
  // After a stall of the robot's own loop the commands that wait are old, so their cycles are skipped.
  const bool stalled = commanded_at_ != 0 && std::abs(static_cast<double>(gap)) > plan_.timeout * kSecond;
  cycle_ += stalled ? kRing : 1;
  post_sample();
  if (server_.attached() && !await_answer()) {
    ++late_;
  }
  take_plan();
  fallback_.observe(plan_, sample_.joints);
  if (!take_command() && commanded_at_ != 0) {
    go_on_alone();
  }
  waited_ = static_cast<std::uint64_t>(std::chrono::nanoseconds(Clock::now() - began).count());
  return commanded_at_ != 0 ? &command_ : nullptr;
}

const std::vector<double>* Exchange::stop() {
  cycle_ += kRing;
  holding_ = false;
  if (std::exchange(commanded_at_, 0) == 0) {
    return nullptr;
  }
  braked_ += interface_ != Interface::kEffort ? 1 : 0;
  fallback_.rest(plan_, command_);
  return &command_;
}

void Exchange::post_sample() {
  constexpr auto kOrder = std::memory_order_release;
  SharedSample& slot = shared_.samples[cycle_ % kRing];
  slot.cycle = 0;
  slot.stamp.store(sample_.stamp, kOrder);
  slot.cpu.store(sched_getcpu(), kOrder);
  slot.holding.store(holding_ ? 1 : 0, kOrder);
  slot.braked.store(braked_, kOrder);
  slot.late.store(late_, kOrder);
  slot.waited.store(waited_, kOrder);
  for (std::size_t i = 0; i < sample_.wrench.size(); ++i) {
    slot.wrench[i].store(sample_.wrench[i], kOrder);
  }
  for (std::size_t i = 0; i < sample_.joints.size(); ++i) {
    slot.joints[i].position.store(sample_.joints[i].position, kOrder);
    slot.joints[i].velocity.store(sample_.joints[i].velocity, kOrder);
    slot.joints[i].effort.store(sample_.joints[i].effort, kOrder);
    slot.joints[i].command.store(i < command_.size() ? command_[i] : 0, kOrder);
  }
  slot.cycle = cycle_;
  shared_.cycle = cycle_;
  ring(shared_.sample_bell);
}

// Sleeping, rather than spinning, lets the node answer on this very CPU.
//
// A wait with a deadline makes the kernel set the CPU's timer twice, as it begins and as it ends. Each time a
// virtual machine traps to its host, which can keep it for longer than max_wait. The alarm, due just before the
// deadline and never cancelled, leaves only the first of these, and takes it out of the node's time.
// The bound does not depend on the alarm.
bool Exchange::await_answer() {
  if (shared_.covered >= cycle_) {
    return true;
  }
  const itimerspec once{{}, to_timespec(Clock::now() + max_wait_)};
  timerfd_settime(alarm_.get(), TFD_TIMER_ABSTIME, &once, nullptr);
  const Clock::time_point deadline = Clock::now() + max_wait_;
  const timespec until = to_timespec(deadline);
  for (;;) {
    const std::uint32_t rung = shared_.answer_bell;
    if (shared_.covered >= cycle_) {
      return true;
    }
    if (Clock::now() >= deadline || !server_.attached()) {
      return false;
    }
    syscall(SYS_futex, &shared_.answer_bell, FUTEX_WAIT_BITSET, rung, &until, nullptr, FUTEX_BITSET_MATCH_ANY);
  }
}

void Exchange::take_plan() {
  const std::uint64_t serial = shared_.plan;
  if (serial != offered_serial_ && scratch_.read(shared_.plans[serial % 2], serial, interface_)) {
    std::swap(offered_, scratch_);
    offered_serial_ = serial;
  }
}

bool Exchange::take_command() {
  const SharedCommand& slot = shared_.commands[cycle_ % kRing];
  // No command acts without a plan to follow it, nor one that does not know that the robot was braked.
  if (slot.due != cycle_ || slot.braked != braked_ || offered_serial_ == 0) {
    return false;
  }
  std::copy_n(slot.values.begin(), incoming_.size(), incoming_.begin());
  if (slot.due != cycle_ ||
      !std::all_of(incoming_.begin(), incoming_.end(), [](double v) { return std::isfinite(v); })) {
    return false;
  }
  // A plan comes into force only with a command, so a hold does not change under the robot.
  if (std::exchange(plan_serial_, offered_serial_) != offered_serial_) {
    std::swap(plan_, offered_);
  }
  const Source source = holding_ ? Source::kFallback : Source::kNode;
  fallback_.follow(plan_, command_, commanded_at_ == 0 ? Source::kNobody : source, incoming_);
  std::swap(command_, incoming_);
  commanded_at_ = cycle_;
  holding_ = false;
  return true;
}

void Exchange::go_on_alone() {
  // With a delay, the node's silence began before its commands ran out.
  if (!holding_ && cycle_ - std::min(commanded_at_, shared_.answered.load()) < kPatience) {
    fallback_.coast(plan_, command_);
    return;
  }
  const bool first = !std::exchange(holding_, true);
  takeovers_ += first ? 1 : 0;
  braked_ += interface_ != Interface::kEffort && (first || fallback_.moving()) ? 1 : 0;
  fallback_.hold(plan_, command_, first);
}

}  // namespace ecc_control
