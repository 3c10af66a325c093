# One step of the ecc_control controller, published after its command.
# Units are for a linear joint; for a rotary one read rad, N m and kg m^2.

uint8 INACTIVE=0  # not activated: commands nothing
uint8 WAITING=1   # activated, but an input has not arrived yet: commands nothing
uint8 SHADOW=2    # runs the law and commands nothing
uint8 ACTIVE=3    # commands the law's effort
uint8 FAULT=4     # commands the fallback until reset

std_msgs/Header header  # the joint state's stamp; frame_id is the control frame of a Cartesian arm
uint8 mode
string fault            # why the mode is FAULT, or what WAITING waits for
string law              # pd, ecc or predictive
string joint_type       # stiff or soft
float64 period          # s, configured
uint32 delay_ticks      # configured
uint64 missed_ticks     # joint states lost since the start
float64 step_time       # s from taking the joint state to publishing the command
bool velocity_estimated

# One entry for each joint. For a soft joint these are the actuator's.
string[] joint_names
float64[] joint_position  # m
float64[] joint_velocity  # m/s
float64[] effort          # N, commanded; in SHADOW, what would be
bool[] saturated          # a limit changed the command or the target
float64[] inertia         # kg, the model's or the adapted estimate
float64[] disturbance     # N, the observer's estimate

# One entry for each axis that renders an impedance: the joints (a soft joint's load),
# or x, y, z, rx, ry, rz of the control frame. With e = reference_position - position,
# the aim is mass e'' + damping e' + stiffness e = force - reference_force.
string[] axis_names
float64[] position                # m
float64[] velocity                # m/s
float64[] force                   # N that the robot applies to the environment, after the tare
float64[] target_position         # m, where the admittance wants the actuator
float64[] reference_position      # m
float64[] reference_velocity      # m/s
float64[] reference_acceleration  # m/s^2
float64[] reference_force         # N
float64[] mass                    # kg
float64[] damping                 # N s/m
float64[] stiffness               # N/m

# Empty for joints. Where the control frame turns, e changes without any motion of the
# tool; this is what that takes from the left side of the aim, and belongs back on it.
float64[] turning_force  # N
