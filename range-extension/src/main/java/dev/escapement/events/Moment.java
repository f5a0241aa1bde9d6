package dev.escapement.events;

/** A time within a window: the tick that a handle holds, and the nanoseconds beyond it. */
record Moment(int tick, int rest) {}
