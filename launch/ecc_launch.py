"""What the launch files of ecc_control share."""

import os
import shlex
import tempfile
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

from ament_index_python import get_package_share_directory
from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, LogInfo
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONTROLLER = 'ecc_controller'
SIMULATOR = 'ecc_simulator'
GUARD = 'ecc_guard'

ROBOT_TOPICS = {
    'joint_states': "The robot's sensor_msgs/JointState topic.",
    'wrench': "The force sensor's geometry_msgs/WrenchStamped topic.",
    'external_torques': "The sensor_msgs/JointState topic of an arm's external torques, for force.source: external.",
    'commands': "The topic of the robot's forwarding controller: of efforts, positions or velocities, as command_interface says.",
    'robot_description': "The topic of an arm's URDF.",
}

ExitHandler = Callable[[ProcessExited, LaunchContext], list[Action]]


def argument(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    """Declare an argument; one with no default is required."""
    return DeclareLaunchArgument(name, default_value=default, description=description)


def common_arguments(namespace: str, record: str) -> list[DeclareLaunchArgument]:
    """Declare the arguments that Nodes reads, with these defaults."""
    return [
        argument('namespace', namespace, 'The namespace of the nodes and of relative topics.'),
        argument('record', record, 'true records a bag in a new folder named by the time; or give the folder.'),
        argument('robot_state_publisher', 'false', "A URDF file to start robot_state_publisher with; true takes the demo arm's."),
        argument('set', '', 'More parameters, between spaces: "[NODE:]NAME:=VALUE ...".'),
    ]


def robot_arguments(record: str) -> list[DeclareLaunchArgument]:
    """Declare the arguments that start_on_robot reads."""
    return [
        argument('params_file', None, "The robot's parameter file."),
        *(argument(topic, topic, description) for topic, description in ROBOT_TOPICS.items()),
        argument('bridge', '', 'The name of an ecc_control/Bridge, which replaces the topics and the guard. Empty leaves it to the file.'),
        argument('shadow', '', 'true publishes the would-be effort and commands nothing. Empty leaves it to the file.'),
        argument('use_sim_time', '', 'true takes the time from /clock. Empty leaves it to the file.'),
        *common_arguments(namespace='', record=record),
    ]


def is_true(context: LaunchContext, name: str) -> bool:
    """Read a boolean argument. A misspelling must not pass for false."""
    value = context.launch_configurations[name]
    if value.lower() not in ('true', 'false'):
        raise ValueError(f'{name}:={value} must be true or false')
    return value.lower() == 'true'


def shipped(name: str) -> str:
    """Find a file of the package's params folder."""
    return os.path.join(get_package_share_directory('ecc_control'), 'params', name)


def new_state_file() -> str:
    """Name a file for this launch's guards alone, in memory where the system allows."""
    folder = '/dev/shm' if os.access('/dev/shm', os.W_OK) else tempfile.gettempdir()
    return os.path.join(folder, f'ecc_guard_{uuid.uuid4().hex}')


def quoted(text: str) -> str:
    """Write text as a YAML string, whatever it looks like."""
    return "'" + text.replace("'", "''") + "'"


@dataclass
class Nodes:
    """Makes nodes that all get the same parameters, since the simulator and the guard read the controller's too.

    Parameter files go to the nodes unread, so the nodes alone decide what is valid.
    """

    context: LaunchContext
    params_file: str
    flags: list[str] = field(default_factory=list)
    remappings: list[tuple[str, str]] = field(default_factory=list)
    environment: dict[str, str] | None = None
    rules: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.params_file = os.path.abspath(os.path.expanduser(self.params_file))
        if not os.path.isfile(self.params_file):
            raise ValueError(f'params_file: there is no file {self.params_file}')
        self.set('state_file', quoted(new_state_file()), GUARD)

    @property
    def namespace(self) -> str:
        return '/' + self.context.launch_configurations['namespace'].strip('/')

    @property
    def controller(self) -> str:
        """The controller's fully qualified name."""
        return f"{self.namespace.rstrip('/')}/{CONTROLLER}"

    def set(self, name: str, value: object, node: str = CONTROLLER) -> None:
        self.rules.append(f'{node}:{name}:={str(value).lower() if isinstance(value, bool) else value}')

    def apply_common_arguments(self) -> list[Action]:
        """Apply `set` and `record`, which override what was set before."""
        for rule in shlex.split(self.context.launch_configurations['set']):
            name, separator, _ = rule.partition(':=')
            if not separator:
                raise ValueError(f'set: write {rule} as NAME:=VALUE, and a list without spaces')
            self.rules.append(rule if ':' in name else f'{CONTROLLER}:{rule}')
        folder = self.context.launch_configurations['record']
        if folder.lower() == 'false':
            return []
        if folder.lower() == 'true':
            folder = time.strftime('ecc_%Y_%m_%d-%H_%M_%S')
        folder = os.path.abspath(os.path.expanduser(folder))
        self.set('record', quoted(folder))
        return [LogInfo(msg=f'Recording. After Ctrl-C, run: ecc analyze {shlex.quote(folder)}')]

    def node(self, executable: str, on_exit: ExitHandler) -> Node:
        """Make one node. on_exit runs only if it ends before the launch does."""
        parameters = [word for rule in self.rules for word in ('-p', rule)]
        return Node(
            package='ecc_control',
            executable=executable,
            namespace=self.namespace,
            arguments=self.flags,
            ros_arguments=['--params-file', self.params_file, *parameters],
            remappings=self.remappings,
            env=self.environment,
            output='screen',
            on_exit=lambda event, context: [] if context.is_shutdown else on_exit(event, context),
        )

    def guard(self) -> Node:
        """Make the guard, which is started again if a signal kills it."""
        def on_exit(event: ProcessExited, _: LaunchContext) -> list[Action]:
            if event.returncode < 0:
                return [LogInfo(msg='The guard was killed. A new one starts, and goes on where that one was.'),
                        self.guard()]
            return [LogInfo(msg='The guard has stopped: if the controller fails now, the robot keeps its last command.')]

        return self.node(GUARD, on_exit)

    def state_publisher(self, use_sim_time: bool) -> list[Action]:
        """Make robot_state_publisher if it is asked for. It gives RViz the arm, and the nodes its URDF."""
        path = self.context.launch_configurations['robot_state_publisher']
        if path.lower() == 'false':
            return []
        path = shipped('arm.urdf') if path.lower() == 'true' else os.path.expanduser(path)
        if not os.path.isfile(path):
            raise ValueError(f'robot_state_publisher: there is no file {path}; give a URDF, true or false')
        with open(path, encoding='utf-8-sig', errors='replace') as file:
            urdf = ParameterValue(file.read(), value_type=str)
        return [Node(
            package='robot_state_publisher',
            executable='robot_state_publisher',
            namespace=self.namespace,
            parameters=[{'robot_description': urdf, 'use_sim_time': use_sim_time}],
            remappings=self.remappings,
            env=self.environment,
        )]


def robot_nodes(context: LaunchContext) -> Nodes:
    """Read the arguments of robot_arguments."""
    arguments = context.launch_configurations
    nodes = Nodes(context, arguments['params_file'], remappings=[(topic, arguments[topic]) for topic in ROBOT_TOPICS])
    if arguments['bridge']:
        nodes.set('bridge', quoted(arguments['bridge']))
    if arguments['shadow']:
        nodes.set('shadow', is_true(context, 'shadow'))
    if arguments['use_sim_time']:
        for node in (CONTROLLER, GUARD):
            nodes.set('use_sim_time', is_true(context, 'use_sim_time'), node)
    return nodes


def start_on_robot(nodes: Nodes) -> list[Action]:
    """Start an inactive controller, and the guard unless a bridge does its work. The guard outlives the controller."""
    arguments = nodes.context.launch_configurations
    messages = nodes.apply_common_arguments()
    nodes.set('autostart', False)
    if arguments['bridge']:
        guard, stopped = [], 'The controller has stopped, and the bridge holds the robot.'
    else:
        guard, stopped = [nodes.guard()], 'The controller has stopped, and the guard stays. Secure the robot before you press Ctrl-C.'
    return [
        *messages,
        LogInfo(msg=f'The controller starts inactive. To go on, run: ros2 lifecycle set {nodes.controller} activate'),
        *nodes.state_publisher(arguments['use_sim_time'].lower() == 'true'),
        *guard,
        nodes.node(CONTROLLER, lambda *_: [LogInfo(msg=stopped)]),
    ]
