"""Run the controller against the simulator, out of reach of any real robot."""

import os

from ament_index_python import get_package_share_directory
from ecc_launch import CONTROLLER, GUARD, SIMULATOR, Nodes, argument, common_arguments, is_true
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited

# Humble knows the first of these, and later distributions the second.
LOCALHOST = {'ROS_LOCALHOST_ONLY': '1', 'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}
# Each of these can name other hosts or interfaces.
WIDENING = ('CYCLONEDDS_URI', 'FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE',
            'ROS_DISCOVERY_SERVER', 'ROS_STATIC_PEERS')
# s; a busy desktop stalls a process for longer than a real robot could tolerate.
STALL = 0.5


def confine(nodes: Nodes) -> list[Action]:
    """Keep the nodes on this computer, and say how another terminal can join them."""
    nodes.environment = {name: value for name, value in os.environ.items() if name not in WIDENING} | LOCALHOST
    shared = {name: os.environ[name] for name in ('ROS_DOMAIN_ID', 'RMW_IMPLEMENTATION') if name in os.environ}
    steps = [f'unset {name}' for name in WIDENING if name in os.environ]
    steps.append('export ' + ' '.join(f'{name}={value}' for name, value in (LOCALHOST | shared).items()))
    steps.append('ros2 daemon stop')  # it keeps the settings that it started with
    return [LogInfo(msg='The simulation is confined to this computer. To see it, run in another terminal:\n  '
                    + '; '.join(steps) + f'\n  ros2 topic echo {nodes.controller}/state')]


def on_controller_exit(event: ProcessExited, _: LaunchContext) -> list[Action]:
    """After a kill, go on, so that the guard can be seen at work."""
    return [] if event.returncode < 0 else [Shutdown(reason='the controller has stopped')]


def start(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    shipped = os.path.join(get_package_share_directory('ecc_control'), 'params', arguments['joint'] + '.yaml')
    # A private clock, so that lock-step drives no other node's time.
    nodes = Nodes(context, arguments['params_file'] or shipped, flags=['--any-namespace'], remappings=[('/clock', 'clock')])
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
    if is_true(context, 'localhost_only'):
        actions += confine(nodes)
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
