package dev.escapement.events;

import java.time.Instant;
import java.util.OptionalLong;

/** What a checkpoint says of a store. {@code changes} rises with each thing that it must say. */
record StoreState(long changes, Instant time, Coverage coverage, OptionalLong position) {}
