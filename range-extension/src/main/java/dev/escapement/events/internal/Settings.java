package dev.escapement.events.internal;

import java.time.Duration;

/** The validated options of a store. {@code unique} turns the duplicate check on. */
public record Settings(
    Duration length, int past, int future, int indexes, boolean unique, long maximumBytes) {}
