function [times, curves, names] = phasefit_model()
% A model exported from Phasefit, for MATLAB or Octave. It returns its curves,
% and plots them when it is called with no outputs.

{{values}}

start_time = {{start}};
end_time = {{end}};
intervals = {{intervals}};
times = start_time + (end_time - start_time) * (0:intervals)' / intervals;
@if states
solver = @{{solver}};
longest_step = (end_time - start_time) / {{least_steps}};  % Keep this below the shortest pulse
options = odeset('RelTol', 1e-9, 'MaxStep', longest_step, 'AbsTol', {{tolerances}});
@end
@if stretches
% Where Phasefit needed shorter steps: from, to, and the longest step. Other values can move these.
stretches = {{stretches}};
@end

% Phasefit's own values at a few times, and how far this script may be from them.
expected = {{expected}};
allowed = {{allowed}};
expected = expected(expected(:, 1) >= start_time & expected(:, 1) <= end_time, :);
moments = unique([times; expected(:, 1)]);

@if curve
states = zeros(numel(moments), 0);
@end
@if smooth
state = initial_state(start_time);
options = odeset(options, 'InitialSlope', rates(start_time, state));
[reached, states] = solver(@rates, moments, state, options);
if numel(reached) < numel(moments)
    error('The solver failed after t = %g', reached(end));
end
@end
@if stepped
% The solver stops at every event and jump. Times closer than this count as one.
instant = 1e-10 * (end_time - start_time);
stops = moments;
@if breaks
stops = [stops; breaks(start_time)];
@end
@if cycles
for cycle = reshape(cycles(start_time), 2, [])
    stops = [stops; (start_time + mod(cycle(1) - start_time, abs(cycle(2))):abs(cycle(2)):end_time)'];
end
@end
@if stretches
stops = [stops; stretches(:, 1); stretches(:, 2)];
@end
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
    due = (plan(1, index):plan(2, index):min(plan(3, index), end_time) + instant)';
    agenda = [agenda; due, repmat(index, numel(due), 1)];
end
agenda = agenda(agenda(:, 1) >= start_time - instant, :);
stops = [stops; agenda(:, 1)];
@end
@if conditions
resets = {{resets}};
options = odeset(options, 'Events', @crossings);
@end

current = start_time;
state = initial_state(start_time);
states = zeros(numel(moments), numel(state));
for goal = unique(stops(stops >= start_time & stops <= moments(end)))'
    calls = 0;
@if stretches
    longest = min([longest_step; stretches(stretches(:, 1) < goal & goal <= stretches(:, 2), 3)]);
@else
    longest = longest_step;
@end
    while current < goal - instant
        % Octave can step past the end, and places an event only as well as its step allows.
        options.MaxStep = min(longest, (goal - current) / 10);
        options.InitialSlope = inside(0, state);
@if conditions
        [reached, solution, ~, ~, crossed] = solver(@inside, [0, goal - current], state, options);
@else
        [reached, solution] = solver(@inside, [0, goal - current], state, options);
        crossed = [];
@end
        current = current + reached(end);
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
    due = agenda(:, 1) <= goal + instant;
    for index = reshape(agenda(due, 2), 1, [])
@if conditions
        state = settle(current, changes{index}(goal, state), levels(current, state));
@else
        state = changes{index}(goal, state);
@end
    end
    agenda(due, :) = [];
@end
    if any(moments == goal)
        states(moments == goal, :) = state';
    end
end
@end

names = {{names}};
results = zeros(numel(moments), numel(names));
for row = 1:numel(moments)
    results(row, :) = series(moments(row), states(row, :))';
end
curves = results(ismember(moments, times), :);

found = results(ismember(moments, expected(:, 1)), 1:numel(allowed));
[column, row] = find((isfinite(expected(:, 2:end)) & ~(abs(found - expected(:, 2:end)) <= allowed'))', 1);
if ~isempty(row)
    fprintf(2, ['Warning: this script does not reproduce Phasefit. At t = %g, %s is %g, not %g. ', ...
        'That is expected if you changed values.\n'], ...
        expected(row, 1), names{column}, found(row, column), expected(row, column + 1));
end
@if unfinished
fprintf(2, 'Warning: Phasefit failed at t = {{reached}}, so later values are unchecked.\n');
@end
if nargout == 0
    plot(times, curves);
    xlabel('time');
    legend(names, 'Interpreter', 'none');
    clear times;
end

{{functions}}
@if stepped

% The rates at `t` after `current`, on this side of a jump at either end.
function result = inside(t, state)
    calls = calls + 1;
    if calls > 1e6
        error('The solver is stuck after t = %g. Some state may be sliding along its switch.', current);
    end
    result = rates(min(max(current + t, current + instant / 4), goal - instant / 4), state);
end
@end
@if conditions

function [heights, terminal, direction] = crossings(t, state)
    heights = levels(current + t, state);
    terminal = ones(size(heights));
    direction = terminal;
end

% Applies, in order, the resets whose conditions have become true since the levels were `before`.
function state = settle(t, state, before)
    waiting = [];
    for attempt = 1:1000 + numel(resets)
        after = levels(t, state);
        waiting = [waiting; find(before <= 0 & after > 0)];
        if isempty(waiting)
            return;
        end
        before = after;
        state = resets{waiting(1)}(t, state);
        waiting = waiting(2:end);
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
