function [times, curves, names] = phasefit_model()
% A model exported from Phasefit, for MATLAB or Octave. It returns its curves,
% and plots them when it is called with no outputs.

{{values}}

start_time = {{start}};
end_time = {{end}};
times = linspace(start_time, end_time, {{points}})';
@if states
solver = @{{solver}};
options = odeset('RelTol', 1e-9, 'AbsTol', {{tolerances}});
@end
@if pulses
% The equations switch at times that are not listed. Keep this below the shortest pulse.
options = odeset(options, 'MaxStep', {{longest_step}});
@end

@if curve
states = zeros(numel(times), 0);
@end
@if smooth
state = initial_state(start_time);
options = odeset(options, 'InitialSlope', rates(start_time, state));
[reached, states] = solver(@rates, times, state, options);
if numel(reached) < numel(times)
    error('The solver failed after t = %g', reached(end));
end
@end
@if stepped
% The solver stops at every event and jump. Times closer than this count as one.
instant = 1e-10 * (end_time - start_time);
stops = [times; breaks(start_time)];
@if inputs
for signal = {{tables}}
    stops = [stops; signal{1}{1}];
end
@end
@if scheduled
changes = {{scheduled}};
plan = reshape(schedule(start_time), 3, []);
agenda = zeros(0, 2);
for index = 1:numel(changes)
    due = (plan(1, index):plan(2, index):min(plan(3, index), end_time))';
    agenda = [agenda; due, repmat(index, numel(due), 1)];
end
agenda = sortrows(agenda(agenda(:, 1) >= start_time - instant, :));
stops = [stops; agenda(:, 1)];
@end
@if conditions
resets = {{resets}};
options = odeset(options, 'Events', @crossings);
@end

current = start_time;
state = initial_state(start_time);
states = zeros(numel(times), numel(state));
for goal = unique(stops(stops >= start_time & stops <= end_time))'
    while current < goal - instant
        % Stay on this side of a jump at either end.
        inside = @(t, state) rates(min(max(t, current + instant / 4), goal - instant / 4), state);
        options.InitialSlope = inside(current, state);
@if conditions
        [reached, solution, ~, ~, crossed] = solver(inside, [current, goal], state, options);
@else
        [reached, solution] = solver(inside, [current, goal], state, options);
        crossed = [];
@end
        current = reached(end);
        state = solution(end, :)';
        if current < goal - instant && isempty(crossed)
            error('The solver failed at t = %g', current);
        end
@if conditions
        nudge = instant * rates(current, state);
        earlier = levels(current - instant, state - nudge);
        earlier(crossed) = -1;
        current = current + instant;
        state = settle(current, state + nudge, earlier);
@end
    end
@if scheduled
    while ~isempty(agenda) && agenda(1, 1) <= goal + instant
@if conditions
        state = settle(current, changes{agenda(1, 2)}(goal, state), levels(current, state));
@else
        state = changes{agenda(1, 2)}(goal, state);
@end
        agenda(1, :) = [];
    end
@end
    if any(times == goal)
        states(times == goal, :) = state';
    end
end
@end

names = {{names}};
curves = zeros(numel(times), numel(names));
for row = 1:numel(times)
    curves(row, :) = series(times(row), states(row, :))';
end
if nargout == 0
    plot(times, curves);
    xlabel('time');
    legend(names, 'Interpreter', 'none');
    clear times;
end

{{functions}}
@if conditions

function [heights, terminal, direction] = crossings(t, state)
    heights = levels(t, state);
    terminal = ones(size(heights));
    direction = terminal;
end

% Applies the resets whose conditions have become true since the levels were `before`.
function state = settle(t, state, before)
    for attempt = 1:1000
        after = levels(t, state);
        before(after <= 0) = -1;
        risen = find(before <= 0 & after > 0, 1);
        if isempty(risen)
            return;
        end
        before(risen) = 1;
        state = resets{risen}(t, state);
    end
    error('An event fires endlessly at t = %g', t);
end
@end
end
@if inputs

% Linear between the rows of an input, and constant beyond them.
function value = measured(signal, t)
    [knots, values] = signal{:};
    row = find(knots <= max(t, knots(1)), 1, 'last');
    value = values(row);
    if row < numel(knots) && t > knots(1)
        value = value + (values(row + 1) - value) * (t - knots(row)) / (knots(row + 1) - knots(row));
    end
end
@end
@if choices

function value = choose(condition, when_true, when_false)
    if condition
        value = when_true;
    else
        value = when_false;
    end
end
@end
