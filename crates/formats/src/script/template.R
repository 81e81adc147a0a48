# A model exported from Phasefit. It needs deSolve; it prints its curves as CSV,
# and plots them in an interactive session.
@if states
library(deSolve)
@end

{{values}}

start_time <- {{start}}
end_time <- {{end}}
times <- seq(start_time, end_time, length.out = {{points}})
@if inputs

# Linear between the rows of an input, and constant beyond them.
measured <- function(table, t) approx(table[[1]], table[[2]], t, rule = 2, ties = "ordered")$y
@end

{{functions}}

@if states
advance <- function(state, times, rates, ...) {
  solution <- lsoda(state, times, function(t, state, parms) list(rates(t, state)), NULL,
@if pulses
                    # The equations switch at times that are not listed. Keep this below the shortest pulse.
                    hmax = {{longest_step}},
@end
                    rtol = 1e-10, atol = {{tolerances}}, maxsteps = 1e6, ...)
  if (attr(solution, "istate")[1] < 0) stop("The solver failed")
  unname(solution)
}

@end
@if curve
states <- matrix(0, length(times), 0)
@end
@if smooth
states <- advance(initial_state(start_time), times, rates)[, -1, drop = FALSE]
@end
@if stepped
# The solver stops at every event and jump. Times closer than this count as one.
instant <- 1e-10 * (end_time - start_time)
stops <- c(times, breaks(start_time))
@if inputs
for (table in {{tables}}) stops <- c(stops, table[[1]])
@end
@if scheduled
events <- {{scheduled}}
plan <- matrix(schedule(start_time), nrow = 3)
agenda <- matrix(0, 0, 2)
for (index in seq_along(events)) {
  last <- min(plan[3, index], end_time)
  if (plan[1, index] <= last) agenda <- rbind(agenda, cbind(seq(plan[1, index], last, by = plan[2, index]), index))
}
agenda <- agenda[agenda[, 1] >= start_time - instant, , drop = FALSE]
agenda <- agenda[order(agenda[, 1]), , drop = FALSE]
stops <- c(stops, agenda[, 1])
@end
@if conditions
resets <- {{resets}}

# Applies the resets whose conditions have become true since the levels were `before`.
settle <- function(t, state, before) {
  force(before)
  for (attempt in 1:1000) {
    after <- levels(t, state)
    before <- ifelse(after <= 0, after, before)
    risen <- which(before <= 0 & after > 0)
    if (length(risen) == 0) return(state)
    before[risen[1]] <- 1
    state <- resets[[risen[1]]](t, state)
  }
  stop("An event fires endlessly at t = ", t)
}
@end

now <- start_time
state <- initial_state(start_time)
states <- matrix(0, length(times), length(state))
for (goal in sort(unique(stops[stops >= start_time & stops <= end_time]))) {
  while (now < goal - instant) {
    # Stay on this side of a jump at either end.
    inside <- function(t, state) rates(min(max(t, now + instant / 4), goal - instant / 4), state)
@if conditions
    solution <- advance(state, c(now, goal), inside, tcrit = goal, rootfunc = function(t, state, parms) levels(t, state))
@else
    solution <- advance(state, c(now, goal), inside, tcrit = goal)
@end
    now <- solution[nrow(solution), 1]
    state <- solution[nrow(solution), -1]
@if conditions
    nudge <- instant * rates(now, state)
    state <- settle(now + instant, state + nudge, levels(now - instant, state - nudge))
    now <- now + instant
@end
  }
@if scheduled
  while (nrow(agenda) > 0 && agenda[1, 1] <= goal + instant) {
@if conditions
    state <- settle(now, events[[agenda[1, 2]]](goal, state), levels(now, state))
@else
    state <- events[[agenda[1, 2]]](goal, state)
@end
    agenda <- agenda[-1, , drop = FALSE]
  }
@end
  states[times == goal, ] <- state
}
@end

curves <- do.call(rbind, lapply(seq_along(times), function(row) series(times[row], states[row, ])))
colnames(curves) <- {{names}}
write.csv(cbind(time = times, curves), row.names = FALSE, quote = FALSE)

if (interactive()) {
  matplot(times, curves, type = "l", lty = 1, xlab = "time", ylab = "")
  legend("topright", colnames(curves), col = 1:6, lty = 1)
}
