"""Run the controller against the simulator, out of reach of any real robot."""

import os
from xml.etree import ElementTree

from ament_index_python import get_package_share_directory, get_resources
from ecc_launch import CONTROLLER, GUARD, SIMULATOR, Nodes, argument, common_arguments, is_true, quoted, shipped
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited

# The middlewares that obey ROS 2's setting for staying on this computer. rmw_zenoh does not: its router listens on every interface.
CONFINABLE = ('rmw_fastrtps_cpp', 'rmw_cyclonedds_cpp', 'rmw_fastrtps_dynamic_cpp')
# Each of these can name other hosts or interfaces.
WIDENING = ('CYCLONEDDS_URI', 'FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE',
            'FASTDDS_ENVIRONMENT_FILE', 'ROS_DISCOVERY_SERVER', 'ROS2_EASY_MODE', 'ROS_STATIC_PEERS')
# So can these, which Fast DDS reads from the working directory unasked.
STRAY_PROFILES = ('DEFAULT_FASTRTPS_PROFILES.xml', 'DEFAULT_FASTDDS_PROFILES.xml')
# s; a busy desktop stalls a process for longer than a real robot could tolerate.
STALL = 0.5


def localhost() -> dict[str, str]:
    """Give the setting that the installed rcl obeys. Jazzy warns of the old one at every start, and Kilted ignores it."""
    version = ElementTree.parse(os.path.join(get_package_share_directory('rcl'), 'package.xml')).findtext('version', '')
    since_iron = int(version.split('.')[0]) >= 6
    return {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'} if since_iron else {'ROS_LOCALHOST_ONLY': '1'}


def confine(nodes: Nodes) -> list[Action]:
    """Keep the nodes on this computer, and say how another terminal can join them."""
    chosen = os.environ.get('RMW_IMPLEMENTATION', '')
    middleware = chosen if chosen in CONFINABLE else next((name for name in CONFINABLE if name in get_resources('rmw_typesupport')), '')
    if not middleware:
        return [LogInfo(msg=f'WARNING: the simulation is NOT confined to this computer, since none of {", ".join(CONFINABLE)} '
                        f'is installed. Only the namespace {nodes.namespace} keeps it from a real robot.')]
    shared = localhost() | {name: os.environ[name] for name in ('ROS_DOMAIN_ID',) if name in os.environ} | {'RMW_IMPLEMENTATION': middleware}
    if any(map(os.path.exists, STRAY_PROFILES)):
        shared['SKIP_DEFAULT_XML_FILE'] = '1'
    nodes.environment = {name: value for name, value in os.environ.items() if name not in WIDENING} | shared
    notes: list[Action] = []
    if chosen not in ('', middleware):
        notes.append(LogInfo(msg=f'{chosen} cannot be confined, so the simulation runs on {middleware}; localhost_only:=false keeps yours.'))
    steps = [f'unset {name}' for name in WIDENING if name in os.environ]
    steps.append('export ' + ' '.join(f'{name}={value}' for name, value in shared.items()))
    steps.append('ros2 daemon stop')  # it keeps the settings that it started with
    return [*notes, LogInfo(msg='The simulation is confined to this computer. To see it, run in another terminal:\n  '
                    + '; '.join(steps) + f'\n  ros2 topic echo {nodes.controller}/state')]


def on_controller_exit(event: ProcessExited, _: LaunchContext) -> list[Action]:
    """After a kill, go on, so that the guard can be seen at work."""
    return [] if event.returncode < 0 else [Shutdown(reason='the controller has stopped')]


def start(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    # A private clock and TF tree, so that the simulation drives no other node's time, and moves no real robot's frames.
    nodes = Nodes(context, arguments['params_file'] or shipped(arguments['joint'] + '.yaml'), flags=['--any-namespace'],
                  remappings=[('/clock', 'clock'), ('/tf', 'tf'), ('/tf_static', 'tf_static')])
    lock_step = is_true(context, 'lock_step')
    nodes.set('lock_step', lock_step, SIMULATOR)
    nodes.set('speed', arguments['speed'], SIMULATOR)
    for node in (CONTROLLER, GUARD):
        nodes.set('use_sim_time', lock_step, node)
    nodes.set('autostart', True)
    nodes.set('safety.timeout', STALL)
    nodes.set('timeout', STALL, GUARD)
    if arguments['law']:
        nodes.set('law', arguments['law'])
    if arguments['reference'] or not arguments['params_file']:
        nodes.set('reference.source', arguments['reference'] or 'multisine')

    actions = nodes.apply_common_arguments()
    nodes.set('bridge', quoted(''))  # whatever the file says, it must not attach to a real robot
    if is_true(context, 'localhost_only'):
        actions += confine(nodes)
    if publisher := nodes.state_publisher(lock_step):
        prefix = nodes.namespace.rstrip('/')
        actions += [*publisher, LogInfo(msg=f'To see the arm: rviz2 --ros-args -r /tf:={prefix}/tf -r /tf_static:={prefix}/tf_static')]
    return [
        *actions,
        nodes.guard(),
        nodes.node(CONTROLLER, on_controller_exit),
        nodes.node(SIMULATOR, lambda *_: [Shutdown(reason='the simulator has stopped')]),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        DeclareLaunchArgument('joint', default_value='stiff', choices=['stiff', 'soft', 'arm'],
                              description='The shipped parameter file to run.'),
        argument('params_file', '', 'Your own parameter file, instead of the shipped one.'),
        argument('law', '', 'pd, ecc or predictive. Empty leaves it to the file.'),
        argument('reference', '', "hold, topic, sine, chirp, multisine or step. Empty is multisine, or your own file's choice."),
        argument('lock_step', 'true', 'true gives the same result on every computer; false runs in real time, stalls included.'),
        argument('speed', '1', 'In lock-step, simulated seconds in one of the wall clock; 0 is as fast as it can.'),
        argument('localhost_only', 'true', 'false lets other computers see the simulation.'),
        *common_arguments(namespace='ecc_sim', record='false'),
        OpaqueFunction(function=start),
    ])
