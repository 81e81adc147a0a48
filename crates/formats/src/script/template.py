# A model exported from Phasefit. It needs NumPy and SciPy; it prints its curves
# as CSV, and plots them if Matplotlib is installed.
import sys
@if states
import warnings
@end

import numpy as np
@if states
from scipy.integrate import solve_ivp

# SciPy's step control divides by its error estimate, which is 0 once a state is at rest.
warnings.filterwarnings("ignore", "divide by zero", module="scipy")
@end

{{values}}

start_time = {{start}}
end_time = {{end}}
intervals = {{intervals}}
times = start_time + (end_time - start_time) * np.arange(intervals + 1) / intervals
@if states
longest_step = (end_time - start_time) / {{least_steps}}  # Keep this below the shortest pulse
tolerances = {{tolerances}}
options = dict(method="{{solver}}", rtol=1e-10, atol=tolerances)
@end
@if stretches
# Where Phasefit needed shorter steps: from, to, and the longest step. Other values can move these.
stretches = {{stretches}}
@end

# Phasefit's own values at a few times, and how far this script may be from them.
expected = {{expected}}
allowed = {{allowed}}
expected = expected[(expected[:, 0] >= start_time) & (expected[:, 0] <= end_time)]
moments = np.union1d(times, expected[:, 0])


{{functions}}


@if curve
states = np.empty((len(moments), 0))
@end
@if smooth
solution = solve_ivp(rates, (start_time, moments[-1]), initial_state(start_time), t_eval=moments,
                     max_step=longest_step, **options)
if not solution.success:
    raise RuntimeError(solution.message)
states = solution.y.T
@end
@if stepped
# The solver stops at every event and jump. Times closer than this count as one.
instant = 1e-10 * (end_time - start_time)
stops = list(moments)
@if breaks
stops += list(breaks(start_time))
@end
@if cycles
for first, period in cycles(start_time).reshape(-1, 2):
    stops += list(np.arange(start_time + np.mod(first - start_time, abs(period)), end_time, abs(period)))
@end
@if stretches
stops += list(stretches[:, :2].flat)
@end
@if inputs
stops += [knot for table in {{tables}} for knot in table[0]]
@end
@if scheduled
events, agenda = {{scheduled}}, []
for index, (first, period, last) in enumerate(schedule(start_time).reshape(-1, 3)):
    due = first + period * np.arange((min(last, end_time) + instant - first) / period)
    agenda += [(moment, index) for moment in due if moment >= start_time - instant]
agenda.sort()
stops += [moment for moment, _ in agenda]
@end
@if conditions
resets = {{resets}}
crossings = [lambda t, state, index=index: levels(now + t, state)[index] for index in range(len(resets))]
for crossing in crossings:
    crossing.terminal, crossing.direction = True, 1
options["events"] = crossings


def settle(t, state, before):
    """Applies, in order, the resets whose conditions have become true since the levels were `before`."""
    waiting = []
    for _ in range(1000 + len(resets)):
        after = levels(t, state)
        waiting += list(np.flatnonzero((before <= 0) & (after > 0)))
        if not waiting:
            return state
        before, state = after, resets[waiting.pop(0)](t, state)
    raise RuntimeError(f"An event fires endlessly at t = {t}")
@end


def inside(t, state):
    """The rates at `t` after `now`, on this side of a jump at either end."""
    if next(calls, None) is None:
        raise RuntimeError(f"The solver is stuck after t = {now}. Some state may be sliding along its switch.")
    return rates(min(max(now + t, now + instant / 4), stop - instant / 4), state)


now, state, states = start_time, initial_state(start_time), []
for stop in sorted(stop for stop in set(stops) if start_time <= stop <= moments[-1]):
    calls = iter(range(1000000))
@if stretches
    within = (stretches[:, 0] < stop) & (stop <= stretches[:, 1])
    options["max_step"] = min([longest_step, *stretches[within, 2]])
@else
    options["max_step"] = longest_step
@end
    while now < stop - instant:
        solution = solve_ivp(inside, (0, stop - now), state, **options)
        if not solution.success:
            raise RuntimeError(f"At t = {now + solution.t[-1]}: {solution.message}")
        now, state = now + solution.t[-1], solution.y[:, -1]
@if conditions
        nudge = instant * rates(now, state)
        state = settle(now + instant, state + nudge, levels(now - instant, state - nudge))
        now += instant
@end
@if scheduled
    due = []
    while agenda and agenda[0][0] <= stop + instant:
        due.append(agenda.pop(0)[1])
    for index in sorted(due):
@if conditions
        state = settle(now, events[index](stop, state), levels(now, state))
@else
        state = events[index](stop, state)
@end
@end
    if stop == moments[len(states)]:
        states.append(state)
@end

names = {{names}}
results = np.array([series(t, state) for t, state in zip(moments, states)])
curves = results[np.searchsorted(moments, times)]
print("time", *names, sep=",")
for t, row in zip(times, curves):
    print(t, *row, sep=",")

found = results[np.searchsorted(moments, expected[:, 0]), :len(allowed)]
wrong = np.argwhere(np.isfinite(expected[:, 1:]) & ~(abs(found - expected[:, 1:]) <= allowed))
for row, column in wrong[:1]:
    print(f"Warning: this script does not reproduce Phasefit. At t = {expected[row, 0]}, {names[column]} is",
          f"{found[row, column]}, not {expected[row, column + 1]}. That is expected if you changed values.",
          file=sys.stderr)
@if unfinished
print("Warning: Phasefit failed at t = {{reached}}, so later values are unchecked.", file=sys.stderr)
@end

try:
    from matplotlib import pyplot
except ImportError:
    pass
else:
    pyplot.plot(times, curves)
    pyplot.xlabel("time")
    pyplot.legend(names)
    pyplot.show()
