"""Record a real robot in a gentle motion around its starting position, for `ecc identify`.

The controller starts inactive. Once activated it plays a survey, and then holds. Given an amplitude, frequencies
or a duration, it plays a small multi-sine under the control law instead, which may touch an environment.
"""

import math

from ecc_launch import Nodes, argument, robot_arguments, robot_nodes, start_on_robot
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction

MAX_AMPLITUDE = 0.2  # m or rad
MAX_SPEED = 1.0  # m/s or rad/s
MAX_DURATION = 600.0  # s
MAX_TRAVEL = 1.5  # m or rad
RAMP_TIME = 2.0  # s
MULTISINE_DEFAULTS = {'amplitude': '0.03', 'frequencies': '0.3,0.5,0.8,1.3,2.3,4.1,7.1', 'duration': '30'}


def positive(name: str, text: str, limit: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value <= limit:
        raise ValueError(f'{name}:={text} must be a number above 0 and at most {limit:g}')
    return value


def play_survey(nodes: Nodes, travel: str) -> str:
    """Set the survey's parameters, and say what the robot will do."""
    nodes.set('reference.source', 'survey')
    reach = 'survey.travel (0.35 m or rad unless the file says otherwise)'
    if travel:
        nodes.set('survey.travel', positive('travel', travel, MAX_TRAVEL))
        reach = f'{travel} m or rad'
    return (f'Once active, every joint slides back and forth by up to {reach}, and hums. Clear that space. '
            'The survey ends within 60 s, or 180 s on an arm, and says so.')


def play_multisine(nodes: Nodes, arguments: dict[str, str]) -> str:
    """Set the multi-sine's parameters, and say what the robot will do."""
    amplitude = positive('amplitude', arguments['amplitude'], MAX_AMPLITUDE)
    duration = positive('duration', arguments['duration'], MAX_DURATION)
    frequencies = [positive('frequencies', text, 100) for text in arguments['frequencies'].strip('[]').split(',')]
    # The sines share the amplitude equally.
    speed = amplitude * 2 * math.pi * sum(frequencies) / len(frequencies)
    if speed > MAX_SPEED:
        raise ValueError(f'the reference could reach {speed:.2f} m/s or rad/s, and the limit is {MAX_SPEED:g}; '
                         'lower amplitude or frequencies')

    nodes.set('reference.source', 'multisine')
    nodes.set('reference.amplitude', amplitude)
    nodes.set('reference.frequencies', frequencies)
    nodes.set('reference.duration', duration)
    nodes.set('reference.ramp_time', RAMP_TIME)
    return (f'Once active, the reference moves by at most {amplitude:g} m or rad, at up to {speed:.2f} a second, '
            f'for {duration + RAMP_TIME:g} s.')


def start(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    given = {name: arguments[name] for name in MULTISINE_DEFAULTS if arguments[name]}
    if given and arguments['travel']:
        raise ValueError(f"travel is for the survey, and {' and '.join(given)} for the multi-sine; give only one kind")
    nodes = robot_nodes(context)
    plan = play_multisine(nodes, MULTISINE_DEFAULTS | given) if given else play_survey(nodes, arguments['travel'])
    return [LogInfo(msg=f'{plan} Then press Ctrl-C and run ecc identify on the bag.'), *start_on_robot(nodes)]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        *robot_arguments(record='true'),
        argument('travel', '', 'The farthest that the survey takes a joint, in m or rad. Empty leaves it to the file.'),
        argument('amplitude', '', 'Plays a multi-sine in place of the survey, which goes this far from the start: 0.03 m or rad.'),
        argument('frequencies', '', f"Likewise, its frequencies: {MULTISINE_DEFAULTS['frequencies']} Hz."),
        argument('duration', '', 'Likewise, how long it plays before it fades out: 30 s.'),
        OpaqueFunction(function=start),
    ])
