package dev.escapement.events;

import java.time.Duration;
import java.util.List;

/**
 * The validated options of a store.
 *
 * @param uniqueIndexes the numbers of the indexes whose keys are ids
 */
record Settings(
    Duration length,
    int past,
    int future,
    int indexes,
    int measures,
    boolean rejectDuplicates,
    List<Integer> uniqueIndexes,
    long maximumBytes) {}
