#include "plant.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace ecc_test_hardware {

namespace {
constexpr double kLongestStep = 0.25e-3;  // s
using Vector = std::array<double, 3>;
}  // namespace

Plant::Plant(const std::string& urdf, std::vector<Joint> described, const std::string& tool, const std::string& sensor,
             Drive drive)
    : joints(std::move(described)), drive_(drive) {
  std::array<char, 1000> problem{};
  model_.reset(mj_loadXML(urdf.c_str(), nullptr, problem.data(), problem.size()));
  if (!model_) throw std::invalid_argument(problem.data());
  if (static_cast<size_t>(model_->nv) != joints.size()) throw std::invalid_argument("list every joint that moves");
  data_.reset(mj_makeData(model_.get()));
  tool_ = find(mjOBJ_BODY, tool);
  sensor_ = find(mjOBJ_BODY, sensor);
  external_ = efforts_ = accelerations_ = std::vector<double>(joints.size());
  for (Joint& joint : joints) {
    const int dof = dofs_.emplace_back(model_->jnt_dofadr[find(mjOBJ_JOINT, joint.name)]);
    model_->dof_armature[dof] = joint.rotor_inertia;
    // MuJoCo's dry friction is soft, and by default creeps at several mrad/s.
    model_->dof_solimp[mjNIMP * static_cast<std::ptrdiff_t>(dof)] = 0.999;
    model_->dof_solimp[mjNIMP * static_cast<std::ptrdiff_t>(dof) + 1] = 0.999;
    joint.target = joint.position;
  }
  mj_setConst(model_.get(), data_.get());
  for (size_t i = 0; i < joints.size(); i++) data_->qpos[dofs_[i]] = joints[i].position;
  mj_forward(model_.get(), data_.get());
  mju_copy3(start_position_.data(), data_->xpos + 3 * tool_);
  mju_copy4(start_quaternion_.data(), data_->xquat + 4 * tool_);
  mju_copy(start_axes_.data(), data_->xmat + 9 * tool_, 9);
  observe();
}

int Plant::find(mjtObj type, const std::string& name) const {
  const int id = mj_name2id(model_.get(), type, name.c_str());
  if (id < 0) throw std::invalid_argument("the URDF has no " + name);
  return id;
}

void Plant::advance(double period, bool servo) {
  const int steps = static_cast<int>(std::ceil(period / kLongestStep - 1e-6));
  model_->opt.timestep = period / steps;
  for (size_t i = 0; i < joints.size(); i++) {
    model_->dof_frictionloss[dofs_[i]] = servo ? 0 : joints[i].coulomb;
    model_->dof_damping[dofs_[i]] = servo ? 0 : joints[i].viscous;
  }
  for (int step = 0; step < steps; step++) {
    if (servo) {
      drive_by_servo();
    } else {
      drive_by_effort();
    }
    mju_add(data_->qfrc_applied, efforts_.data(), external_.data(), model_->nv);
    mj_step2(model_.get(), data_.get());
    observe();
  }
}

// Places the bodies, and finds the contact.
void Plant::observe() {
  const mjModel* m = model_.get();
  mjData* d = data_.get();
  mj_step1(m, d);
  const double* origin = d->xpos + 3 * tool_;
  Vector offset{};
  mju_sub3(offset.data(), origin, start_position_.data());
  mju_rotVecMatT(travel.data(), offset.data(), start_axes_.data());
  mju_subQuat(&travel[3], d->xquat + 4 * tool_, start_quaternion_.data());
  Spatial velocity{};  // angular first
  mj_objectVelocity(m, d, mjOBJ_XBODY, static_cast<int>(tool_), velocity.data(), 0);
  mju_rotVecMatT(twist.data(), &velocity[3], start_axes_.data());
  mju_rotVecMatT(&twist[3], velocity.data(), start_axes_.data());

  wrench = surroundings.wrench(d->time, travel, twist);
  Vector force{};
  Vector torque{};
  mju_rotVecMat(force.data(), wrench.data(), start_axes_.data());
  mju_rotVecMat(torque.data(), &wrench[3], start_axes_.data());
  std::fill(external_.begin(), external_.end(), 0);
  mj_applyFT(m, d, force.data(), torque.data(), origin, static_cast<int>(tool_), external_.data());

  Vector moment{};
  mju_sub3(offset.data(), origin, d->xpos + 3 * sensor_);
  mju_cross(moment.data(), offset.data(), force.data());
  mju_addTo3(moment.data(), torque.data());
  mju_rotVecMatT(sensed.data(), force.data(), d->xmat + 9 * sensor_);
  mju_rotVecMatT(&sensed[3], moment.data(), d->xmat + 9 * sensor_);

  for (size_t i = 0; i < joints.size(); i++) {
    joints[i].position = d->qpos[dofs_[i]];
    joints[i].velocity = d->qvel[dofs_[i]];
    joints[i].effort = efforts_[dofs_[i]];
    joints[i].external = external_[dofs_[i]];
  }
}

void Plant::drive_by_servo() {
  const double omega = 2 * M_PI * drive_.bandwidth;
  for (size_t i = 0; i < joints.size(); i++) {
    const Joint& joint = joints[i];
    accelerations_[dofs_[i]] = omega * omega * (joint.target - joint.position) +
                               2 * drive_.damping_ratio * omega * (joint.target_velocity - joint.velocity);
  }
  mj_mulM(model_.get(), data_.get(), efforts_.data(), accelerations_.data());
  mju_addTo(efforts_.data(), data_->qfrc_bias, model_->nv);
  mju_subFrom(efforts_.data(), external_.data(), model_->nv);
}

void Plant::drive_by_effort() {
  for (size_t i = 0; i < joints.size(); i++) efforts_[dofs_[i]] = joints[i].command;
  for (std::ptrdiff_t body = 1; drive_.carries_weight && body < model_->nbody; body++) {
    Vector lift{};
    mju_scl3(lift.data(), model_->opt.gravity, -model_->body_mass[body]);
    mj_applyFT(model_.get(), data_.get(), lift.data(), Vector{}.data(), data_->xipos + 3 * body, static_cast<int>(body),
               efforts_.data());
  }
}

}  // namespace ecc_test_hardware
