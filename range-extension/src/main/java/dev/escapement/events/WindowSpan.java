package dev.escapement.events;

/**
 * The events of a window from one time to another, both included, with an ordinal below size, and
 * without the first so many that were retracted.
 */
record WindowSpan(Moment first, Moment last, int size, int retracted) {}
