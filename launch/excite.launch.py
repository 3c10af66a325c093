"""Record a real robot in a gentle motion around its starting position, for `ecc identify`.

The controller starts inactive. Once activated it fades a multi-sine in, plays it, fades it out and holds.
"""

import math

from ecc_launch import argument, robot_arguments, robot_nodes, start_on_robot
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction

MAX_AMPLITUDE = 0.2  # m or rad
MAX_SPEED = 1.0  # m/s or rad/s
MAX_DURATION = 600.0  # s
RAMP_TIME = 2.0  # s


def positive(name: str, text: str, limit: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value <= limit:
        raise ValueError(f'{name}:={text} must be a number above 0 and at most {limit:g}')
    return value


def start(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    amplitude = positive('amplitude', arguments['amplitude'], MAX_AMPLITUDE)
    duration = positive('duration', arguments['duration'], MAX_DURATION)
    frequencies = [positive('frequencies', text, 100) for text in arguments['frequencies'].strip('[]').split(',')]
    # The sines share the amplitude equally.
    speed = amplitude * 2 * math.pi * sum(frequencies) / len(frequencies)
    if speed > MAX_SPEED:
        raise ValueError(f'the reference could reach {speed:.2f} m/s or rad/s, and the limit is {MAX_SPEED:g}; '
                         'lower amplitude or frequencies')

    nodes = robot_nodes(context)
    nodes.set('reference.source', 'multisine')
    nodes.set('reference.amplitude', amplitude)
    nodes.set('reference.frequencies', frequencies)
    nodes.set('reference.duration', duration)
    nodes.set('reference.ramp_time', RAMP_TIME)
    plan = (f'Once active, the reference moves by at most {amplitude:g} m or rad, at up to {speed:.2f} a second, '
            f'for {duration + RAMP_TIME:g} s. Then press Ctrl-C and run ecc identify on the bag.')
    return [LogInfo(msg=plan), *start_on_robot(nodes)]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        *robot_arguments(record='true'),
        argument('amplitude', '0.03', 'The farthest that the reference goes from the start, in m or rad.'),
        argument('frequencies', '0.3,0.5,0.8,1.3,2.3,4.1,7.1', 'The frequencies of the multi-sine, in Hz.'),
        argument('duration', '30', 'How long it plays before it fades out, in s.'),
        OpaqueFunction(function=start),
    ])
