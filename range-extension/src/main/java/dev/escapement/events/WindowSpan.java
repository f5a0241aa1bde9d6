package dev.escapement.events;

/** The events of a window from one time to another, both included, with an ordinal below size. */
record WindowSpan(Moment first, Moment last, int size) {}
