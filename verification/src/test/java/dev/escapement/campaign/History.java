package dev.escapement.campaign;

import dev.escapement.campaign.Operation.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Checks what the nodes have recorded against the tier's promises. */
final class History {
  final List<Operation> operations = new ArrayList<>();

  /**
   * For each front and key: by the end of an invalidation, the latest start of any that has ended.
   */
  private final Map<Integer, TreeMap<Long, Long>> invalidations = new HashMap<>();

  private final Map<Long, Long> endOfPut = new HashMap<>();

  History(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        for (ByteBuffer in = ByteBuffer.wrap(Files.readAllBytes(file));
            in.remaining() >= Operation.BYTES; ) {
          operations.add(Operation.decode(in));
        }
      }
    }
    operations.sort(Comparator.comparingLong(Operation::end));
    operations.forEach(this::note);
  }

  private void note(Operation operation) {
    if (operation.kind() == Kind.PUT) {
      endOfPut.put(operation.start(), operation.end());
    }
    if (!operation.succeeded()) {
      return;
    }
    operation
        .invalidatedKeys()
        .forEach(
            key -> {
              NavigableMap<Long, Long> ofKey = invalidationsOf(operation.front(), key);
              ofKey.put(
                  operation.end(),
                  ofKey.isEmpty()
                      ? operation.start()
                      : Math.max(operation.start(), ofKey.lastEntry().getValue()));
            });
  }

  private NavigableMap<Long, Long> invalidationsOf(int front, int key) {
    return invalidations.computeIfAbsent(front * Operation.KEYS + key, absent -> new TreeMap<>());
  }

  /**
   * Returns the reads of a value that an invalidation had overtaken, more than a given time before
   * they began.
   */
  List<Operation> readsStalerThan(Duration lag) {
    return operations.stream()
        .filter(read -> read.kind() == Kind.READ && read.succeeded())
        .filter(
            read -> {
              Map.Entry<Long, Long> latest =
                  invalidationsOf(read.front(), read.target())
                      .floorEntry(read.start() - lag.toNanos());
              // A put whose node died in it has no end. One that threw must undo no later write.
              long made =
                  read.value() > 0
                      ? read.value()
                      : endOfPut.getOrDefault(-read.value(), Long.MAX_VALUE);
              return latest != null && latest.getValue() > made;
            })
        .toList();
  }

  Duration longestCall() {
    return Duration.ofNanos(
        operations.stream()
            .mapToLong(operation -> operation.end() - operation.start())
            .max()
            .orElseThrow());
  }

  long count(Predicate<Operation> which) {
    return operations.stream().filter(which).count();
  }
}
