// Answers questions about a URDF with urdfdom and Orocos KDL, as an independent check.
//
//   kdl_peer URDF TIP JOINT...   reads commands from stdin, and answers each on a line:
//     state Q... V... A...   tip pose (position, rotation by columns), Jacobian by columns, its rate
//                            term, inverse dynamics, gravity, mass matrix
//     time COUNT             nanoseconds for COUNT rounds of mass matrix, bias and Jacobian
#include <urdf_parser/urdf_parser.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <kdl/chaindynparam.hpp>
#include <kdl/chainfksolverpos_recursive.hpp>
#include <kdl/chainidsolver_recursive_newton_euler.hpp>
#include <kdl/chainjnttojacdotsolver.hpp>
#include <kdl/chainjnttojacsolver.hpp>
#include <kdl/treeidsolver_recursive_newton_euler.hpp>

using Eigen::MatrixXd;
using Eigen::VectorXd;

const KDL::Vector kGravity(0, 0, -9.81);

KDL::Frame ToFrame(const urdf::Pose& p) {
  return {KDL::Rotation::Quaternion(p.rotation.x, p.rotation.y, p.rotation.z, p.rotation.w),
          KDL::Vector(p.position.x, p.position.y, p.position.z)};
}

KDL::Segment ToSegment(const urdf::Link& link) {
  const urdf::Joint& j = *link.parent_joint;
  const KDL::Frame origin = ToFrame(j.parent_to_joint_origin_transform);
  KDL::Joint joint(j.name, KDL::Joint::Fixed);
  if (j.type != urdf::Joint::FIXED) {
    joint = KDL::Joint(j.name, origin.p, origin.M * KDL::Vector(j.axis.x, j.axis.y, j.axis.z),
                       j.type == urdf::Joint::PRISMATIC ? KDL::Joint::TransAxis : KDL::Joint::RotAxis);
  }
  KDL::RigidBodyInertia inertia;
  if (const auto& i = link.inertial) {
    inertia = ToFrame(i->origin) * KDL::RigidBodyInertia(i->mass, KDL::Vector::Zero(),
                                                         KDL::RotationalInertia(i->ixx, i->iyy, i->izz, i->ixy, i->ixz, i->iyz));
  }
  return KDL::Segment(link.name, joint, origin, inertia);
}

void Grow(KDL::Tree& tree, const urdf::Link& parent) {
  for (const auto& child : parent.child_links) {
    tree.addSegment(ToSegment(*child), parent.name);
    Grow(tree, *child);
  }
}

// KDL has no mimic or held joints, so its joints are at gear * q + offset.
struct Coupling {
  MatrixXd gear;
  VectorXd offset;

  Coupling(const urdf::ModelInterface& model, const std::vector<std::string>& joints, const std::vector<std::string>& moving)
      : gear(MatrixXd::Zero(joints.size(), moving.size())), offset(VectorXd::Zero(joints.size())) {
    for (size_t i = 0; i < joints.size(); i++) {
      auto joint = model.getJoint(joints[i]);
      double ratio = 1;
      for (; joint->mimic; joint = model.getJoint(joint->mimic->joint_name)) {
        offset[i] += ratio * joint->mimic->offset;
        ratio *= joint->mimic->multiplier;
      }
      const auto found = std::find(moving.begin(), moving.end(), joint->name);
      if (found != moving.end()) gear(i, found - moving.begin()) = ratio;
    }
  }
  KDL::JntArray Rate(const VectorXd& v) const {
    KDL::JntArray out;
    out.data = gear * v;
    return out;
  }
  KDL::JntArray Position(const VectorXd& q) const {
    KDL::JntArray out = Rate(q);
    out.data += offset;
    return out;
  }
};

void Print(const MatrixXd& m) {
  for (int i = 0; i < m.size(); i++) std::cout << m.data()[i] << ' ';
}

void Print(const KDL::Vector& v) { std::cout << v.x() << ' ' << v.y() << ' ' << v.z() << ' '; }

void PrintKinematics(const KDL::Chain& chain, const Coupling& c, const VectorXd& q, const VectorXd& v) {
  KDL::Frame tip;
  KDL::ChainFkSolverPos_recursive(chain).JntToCart(c.Position(q), tip);
  for (const auto& part : {tip.p, tip.M.UnitX(), tip.M.UnitY(), tip.M.UnitZ()}) Print(part);
  KDL::Jacobian jacobian(chain.getNrOfJoints());
  KDL::ChainJntToJacSolver(chain).JntToJac(c.Position(q), jacobian);
  Print(jacobian.data * c.gear);
  KDL::Twist rate;
  KDL::ChainJntToJacDotSolver(chain).JntToJacDot(KDL::JntArrayVel(c.Position(q), c.Rate(v)), rate);
  Print(rate.vel);
  Print(rate.rot);
}

void PrintDynamics(const KDL::Tree& tree, const Coupling& c, const VectorXd& q, const VectorXd& v, const VectorXd& a) {
  const auto effort = [&](const KDL::Vector& gravity, const VectorXd& rate, const VectorXd& acceleration) -> VectorXd {
    KDL::JntArray out(tree.getNrOfJoints());
    KDL::TreeIdSolver_RNE(tree, gravity).CartToJnt(c.Position(q), c.Rate(rate), c.Rate(acceleration), {}, out);
    return c.gear.transpose() * out.data;
  };
  const VectorXd zero = VectorXd::Zero(q.size());
  Print(effort(kGravity, v, a));
  Print(effort(kGravity, zero, zero));
  for (int i = 0; i < q.size(); i++) Print(effort(KDL::Vector::Zero(), zero, VectorXd::Unit(q.size(), i)));
}

// One Newton-Euler pass gives the bias, which is KDL's quickest way to it.
long Time(const KDL::Chain& chain, long count) {
  const int n = chain.getNrOfJoints();
  KDL::ChainDynParam dynamics(chain, kGravity);
  KDL::ChainIdSolver_RNE inverse(chain, kGravity);
  KDL::ChainJntToJacSolver kinematics(chain);
  KDL::JntArray q(n), v(n), zero(n), bias(n);
  KDL::JntSpaceInertiaMatrix mass(n);
  KDL::Jacobian jacobian(n);
  const KDL::Wrenches none(chain.getNrOfSegments());
  v.data.setConstant(0.5);
  const auto start = std::chrono::steady_clock::now();
  for (long round = 0; round < count; round++) {
    for (int i = 0; i < n; i++) q(i) = 0.3 * i + 0.001 * (round % 1000);
    dynamics.JntToMass(q, mass);
    inverse.CartToJnt(q, v, zero, none, bias);
    kinematics.JntToJac(q, jacobian);
  }
  return std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
}

int main(int argc, char** argv) {
  const auto model = argc > 3 ? urdf::parseURDFFile(argv[1]) : nullptr;
  if (!model) return 2;
  const std::vector<std::string> moving(argv + 3, argv + argc);
  KDL::Tree tree(model->getRoot()->name);
  Grow(tree, *model->getRoot());
  KDL::Chain chain;
  if (!tree.getChain(model->getRoot()->name, argv[2], chain)) return 2;

  std::vector<std::string> in_tree(tree.getNrOfJoints()), in_chain;
  for (const auto& [name, element] : tree.getSegments()) {
    const KDL::Joint& joint = element.segment.getJoint();
    if (joint.getType() != KDL::Joint::Fixed) in_tree[element.q_nr] = joint.getName();
  }
  for (const auto& segment : chain.segments) {
    if (segment.getJoint().getType() != KDL::Joint::Fixed) in_chain.push_back(segment.getJoint().getName());
  }

  std::cout.precision(17);
  for (std::string command; std::cin >> command; std::cout << std::endl) {
    if (command == "time") {
      long count;
      std::cin >> count;
      std::cout << Time(chain, count);
      continue;
    }
    MatrixXd state(moving.size(), 3);
    for (int i = 0; i < state.size(); i++) std::cin >> state.data()[i];
    PrintKinematics(chain, Coupling(*model, in_chain, moving), state.col(0), state.col(1));
    PrintDynamics(tree, Coupling(*model, in_tree, moving), state.col(0), state.col(1), state.col(2));
  }
}
