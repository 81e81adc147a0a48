# A model exported from Phasefit. It needs NumPy and SciPy; it prints its curves
# as CSV, and plots them if Matplotlib is installed.
import numpy as np
@if states
from scipy.integrate import solve_ivp
@end

{{values}}

start_time = {{start}}
end_time = {{end}}
times = np.linspace(start_time, end_time, {{points}})
@if states
options = dict(method="LSODA", rtol=1e-10, atol={{tolerances}})
@end
@if pulses
# The equations switch at times that are not listed. Keep this below the shortest pulse.
options["max_step"] = {{longest_step}}
@end


{{functions}}


@if curve
states = np.empty((len(times), 0))
@end
@if smooth
solution = solve_ivp(rates, (start_time, end_time), initial_state(start_time), t_eval=times, **options)
if not solution.success:
    raise RuntimeError(solution.message)
states = solution.y.T
@end
@if stepped
# The solver stops at every event and jump. Times closer than this count as one.
instant = 1e-10 * (end_time - start_time)
stops = list(times) + list(breaks(start_time))
@if inputs
stops += [knot for table in {{tables}} for knot in table[0]]
@end
@if scheduled
agenda = []
for event, (first, period, last) in zip({{scheduled}}, schedule(start_time).reshape(-1, 3)):
    due = np.arange(first, min(last, end_time) + 1e-9 * period, period)
    agenda += [(moment, event) for moment in due if moment >= start_time - instant]
agenda.sort(key=lambda entry: entry[0])
stops += [moment for moment, _ in agenda]
@end
@if conditions
resets = {{resets}}
crossings = [lambda t, state, index=index: levels(t, state)[index] for index in range(len(resets))]
for crossing in crossings:
    crossing.terminal, crossing.direction = True, 1
options["events"] = crossings


def settle(t, state, before):
    """Applies the resets whose conditions have become true since the levels were `before`."""
    for _ in range(1000):
        after = levels(t, state)
        before = np.where(after <= 0, after, before)
        risen = np.flatnonzero((before <= 0) & (after > 0))
        if risen.size == 0:
            return state
        before[risen[0]] = 1
        state = resets[risen[0]](t, state)
    raise RuntimeError(f"An event fires endlessly at t = {t}")

@end

now, state, states = start_time, initial_state(start_time), []
for stop in sorted(stop for stop in set(stops) if start_time <= stop <= end_time):
    while now < stop - instant:
        # Stay on this side of a jump at either end.
        inside = lambda t, state: rates(np.clip(t, now + instant / 4, stop - instant / 4), state)
        solution = solve_ivp(inside, (now, stop), state, **options)
        if not solution.success:
            raise RuntimeError(f"At t = {solution.t[-1]}: {solution.message}")
        now, state = solution.t[-1], solution.y[:, -1]
@if conditions
        nudge = instant * rates(now, state)
        state = settle(now + instant, state + nudge, levels(now - instant, state - nudge))
        now += instant
@end
@if scheduled
    while agenda and agenda[0][0] <= stop + instant:
@if conditions
        before = levels(now, state)
@end
        state = agenda.pop(0)[1](stop, state)
@if conditions
        state = settle(now, state, before)
@end
@end
    while len(states) < len(times) and times[len(states)] <= stop:
        states.append(state)
@end

names = {{names}}
curves = np.array([series(t, state) for t, state in zip(times, states)])
print("time", *names, sep=",")
for t, row in zip(times, curves):
    print(t, *row, sep=",")

try:
    from matplotlib import pyplot
except ImportError:
    pass
else:
    pyplot.plot(times, curves)
    pyplot.xlabel("time")
    pyplot.legend(names)
    pyplot.show()
