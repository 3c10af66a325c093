// An arm in MuJoCo, which reads the URDF itself. Its link "tool" is tied to its
// starting pose by a six-axis spring, and its link "sensor" is a wrist sensor.
//
//   peer URDF PERIOD KX KY KZ KRX KRY KRZ (JOINT POSITION ROTOR)...
//
// It prints the state, and then for each line of efforts on stdin advances one
// period and prints it again: positions, velocities, efforts, the wrench that the arm
// applies through the sensor in its frame, and the tool's on the spring in the world's axes.
#include <mujoco/mujoco.h>
#include <stdio.h>
#include <stdlib.h>

enum { kSubsteps = 4, kFirstJoint = 9, kMostJoints = 32 };

static int tool, sensor, joints, dof[kMostJoints];
static mjtNum stiffness[6], anchor[3], anchor_quat[4], anchor_axes[9], contact[6];

static int find(const mjModel* m, int type, const char* name) {
  const int id = mj_name2id(m, type, name);
  if (id < 0) mju_error_s("the model has no %s", name);
  return id;
}

// MuJoCo calls this at every stage of its integrator, once the bodies are placed.
static void apply_spring(const mjModel* m, mjData* d) {
  mjtNum travel[6], offset[3], lever[3], moment[3];
  mju_sub3(offset, d->xpos + 3 * tool, anchor);
  mju_rotVecMatT(travel, offset, anchor_axes);
  mju_subQuat(travel + 3, d->xquat + 4 * tool, anchor_quat);
  for (int i = 0; i < 6; i++) travel[i] *= stiffness[i];
  mju_rotVecMat(contact, travel, anchor_axes);
  mju_rotVecMat(contact + 3, travel + 3, anchor_axes);

  // The load goes on the tool's parent if the tool has no mass; either way at a centre of mass.
  const int body = m->body_mass[tool] > 0 ? tool : m->body_parentid[tool];
  mjtNum* applied = d->xfrc_applied + 6 * body;
  mju_sub3(lever, d->xpos + 3 * tool, d->xipos + 3 * body);
  mju_cross(moment, lever, contact);
  mju_scl(applied, contact, -1, 6);
  mju_subFrom3(applied + 3, moment);
}

static void print_state(const mjModel* m, mjData* d) {
  mj_forward(m, d);
  mj_rnePostConstraint(m, d);
  mjtNum through[6];  // torque, then force, as MuJoCo's own sensors find them
  mju_transformSpatial(through, d->cfrc_int + 6 * sensor, 1, d->xpos + 3 * sensor,
                       d->subtree_com + 3 * m->body_rootid[sensor], d->xmat + 9 * sensor);
  const mjtNum* lists[] = {d->qpos, d->qvel, d->qfrc_applied};
  for (int list = 0; list < 3; list++) {
    for (int i = 0; i < joints; i++) printf("%.17g ", lists[list][dof[i]]);
  }
  for (int i = 0; i < 6; i++) printf("%.17g ", through[(i + 3) % 6]);
  for (int i = 0; i < 6; i++) printf("%.17g ", contact[i]);
  printf("\n");
  fflush(stdout);
}

int main(int argc, char** argv) {
  joints = (argc - kFirstJoint) / 3;
  if (joints < 1 || joints > kMostJoints) return 2;
  char problem[1000];
  mjModel* m = mj_loadXML(argv[1], NULL, problem, sizeof problem);
  if (!m) {
    fprintf(stderr, "%s\n", problem);
    return 2;
  }
  m->opt.timestep = atof(argv[2]) / kSubsteps;
  m->opt.integrator = mjINT_RK4;
  mjData* d = mj_makeData(m);
  tool = find(m, mjOBJ_BODY, "tool");
  sensor = find(m, mjOBJ_BODY, "sensor");
  for (int i = 0; i < 6; i++) stiffness[i] = atof(argv[3 + i]);
  for (int i = 0; i < joints; i++) {
    char** joint = argv + kFirstJoint + 3 * i;
    dof[i] = m->jnt_dofadr[find(m, mjOBJ_JOINT, joint[0])];
    d->qpos[dof[i]] = atof(joint[1]);
    m->dof_armature[dof[i]] = atof(joint[2]);
  }
  mj_forward(m, d);
  mju_copy3(anchor, d->xpos + 3 * tool);
  mju_copy4(anchor_quat, d->xquat + 4 * tool);
  mju_copy(anchor_axes, d->xmat + 9 * tool, 9);
  mju_copy(d->qfrc_applied, d->qfrc_bias, m->nv);
  mjcb_control = apply_spring;

  for (;;) {
    print_state(m, d);
    for (int i = 0; i < joints; i++) {
      if (scanf("%lf", d->qfrc_applied + dof[i]) != 1) return 0;
    }
    for (int i = 0; i < kSubsteps; i++) mj_step(m, d);
  }
}
