# A model exported from Phasefit. It needs deSolve; it prints its curves as CSV,
# and plots them in an interactive session.
@if states
library(deSolve)
@end

{{values}}

start_time <- {{start}}
end_time <- {{end}}
intervals <- {{intervals}}
times <- start_time + (end_time - start_time) * (0:intervals) / intervals
@if states
longest_step <- (end_time - start_time) / {{least_steps}}  # Keep this below the shortest pulse
@end
@if stretches
# Where Phasefit needed shorter steps: from, to, and the longest step. Other values can move these.
stretches <- {{stretches}}
@end

# Phasefit's own values at a few times, and how far this script may be from them.
expected <- {{expected}}
allowed <- {{allowed}}
expected <- expected[expected[, 1] >= start_time & expected[, 1] <= end_time, , drop = FALSE]
moments <- sort(union(times, expected[, 1]))
@if inputs

# Linear between the rows of an input, and constant beyond them.
measured <- function(table, t) approx(table[[1]], table[[2]], t, rule = 2, ties = "ordered")$y
@end

{{functions}}

@if states
advance <- function(state, times, rates, ...) {
  solution <- {{solver}}(state, times, function(t, state, parms) list(rates(t, state)), NULL,
                    rtol = 1e-10, atol = {{tolerances}}, maxsteps = 1e6, ...)
  if (attr(solution, "istate")[1] < 0) stop("The solver failed. Some state may be sliding along its switch.")
  unname(solution)
}

@end
@if curve
states <- matrix(0, length(moments), 0)
@end
@if smooth
states <- advance(initial_state(start_time), moments, rates, hmax = longest_step)[, -1, drop = FALSE]
@end
@if stepped
# The solver stops at every event and jump. Times closer than this count as one.
instant <- 1e-10 * (end_time - start_time)
stops <- moments
@if breaks
stops <- c(stops, breaks(start_time))
@end
@if cycles
plan <- matrix(cycles(start_time), nrow = 2)
for (index in seq_len(ncol(plan))) {
  period <- abs(plan[2, index])
  first <- plan[1, index] - period * ceiling((plan[1, index] - start_time) / period)
  stops <- c(stops, seq(first, end_time, by = period))
}
@end
@if stretches
stops <- c(stops, stretches[, 1:2])
@end
@if inputs
for (table in {{tables}}) stops <- c(stops, table[[1]])
@end
@if scheduled
events <- {{scheduled}}
plan <- matrix(schedule(start_time), nrow = 3)
agenda <- matrix(0, 0, 2)
for (index in seq_along(events)) {
  last <- min(plan[3, index], end_time) + instant
  if (plan[1, index] <= last) agenda <- rbind(agenda, cbind(seq(plan[1, index], last, by = plan[2, index]), index))
}
agenda <- agenda[agenda[, 1] >= start_time - instant, , drop = FALSE]
stops <- c(stops, agenda[, 1])
@end
@if conditions
resets <- {{resets}}

# Applies, in order, the resets whose conditions have become true since the levels were `before`.
settle <- function(t, state, before) {
  force(before)
  waiting <- c()
  for (attempt in 1:(1000 + length(resets))) {
    after <- levels(t, state)
    waiting <- c(waiting, which(before <= 0 & after > 0))
    if (length(waiting) == 0) return(state)
    before <- after
    state <- resets[[waiting[1]]](t, state)
    waiting <- waiting[-1]
  }
  stop("An event fires endlessly at t = ", t)
}
@end

# The rates at `t` after `now`, on this side of a jump at either end.
inside <- function(t, state) rates(min(max(now + t, now + instant / 4), goal - instant / 4), state)

now <- start_time
state <- initial_state(start_time)
states <- matrix(0, length(moments), length(state))
for (goal in sort(unique(stops[stops >= start_time & stops <= max(moments)]))) {
@if stretches
  hmax <- min(longest_step, stretches[stretches[, 1] < goal & goal <= stretches[, 2], 3])
@else
  hmax <- longest_step
@end
  while (now < goal - instant) {
@if conditions
    solution <- advance(state, c(0, goal - now), inside, tcrit = goal - now, hmax = hmax,
                        rootfunc = function(t, state, parms) levels(now + t, state))
@else
    solution <- advance(state, c(0, goal - now), inside, tcrit = goal - now, hmax = hmax)
@end
    now <- now + solution[nrow(solution), 1]
    state <- solution[nrow(solution), -1]
@if conditions
    nudge <- instant * rates(now, state)
    state <- settle(now + instant, state + nudge, levels(now - instant, state - nudge))
    now <- now + instant
@end
  }
@if scheduled
  due <- agenda[, 1] <= goal + instant
  for (index in agenda[due, 2]) {
@if conditions
    state <- settle(now, events[[index]](goal, state), levels(now, state))
@else
    state <- events[[index]](goal, state)
@end
  }
  agenda <- agenda[!due, , drop = FALSE]
@end
  states[moments == goal, ] <- state
}
@end

results <- do.call(rbind, lapply(seq_along(moments), function(row) series(moments[row], states[row, ])))
colnames(results) <- {{names}}
curves <- results[match(times, moments), , drop = FALSE]
write.csv(cbind(time = times, curves), row.names = FALSE, quote = FALSE)

for (row in seq_len(nrow(expected))) {
  found <- results[match(expected[row, 1], moments), seq_along(allowed)]
  column <- which(is.finite(expected[row, -1]) & (is.na(found) | abs(found - expected[row, -1]) > allowed))[1]
  if (is.na(column)) next
  message("Warning: this script does not reproduce Phasefit. At t = ", expected[row, 1], ", ", colnames(results)[column],
          " is ", found[column], ", not ", expected[row, column + 1], ". That is expected if you changed values.")
  break
}
@if unfinished
message("Warning: Phasefit failed at t = {{reached}}, so later values are unchecked.")
@end

if (interactive()) {
  matplot(times, curves, type = "l", lty = 1, xlab = "time", ylab = "")
  legend("topright", colnames(curves), col = 1:6, lty = 1)
}
