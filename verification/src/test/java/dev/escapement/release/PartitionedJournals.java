package dev.escapement.release;

import static dev.escapement.release.Folders.CLOSED;
import static dev.escapement.release.Folders.KILLED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.EventCache;
import dev.escapement.events.EventPartition;
import dev.escapement.events.EventQuery;
import dev.escapement.events.IncompleteAnswerException;
import dev.escapement.events.SerDes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/**
 * An event journal with a retraction and two partitions, of which one was declared filled. An event
 * is its card, which is one digit, and its seconds from the start.
 */
final class PartitionedJournals implements StoredData {
  private static final Instant FILLED = Tier.START.minusSeconds(3_600);

  private static QuantizedClock clock() {
    return QuantizedClock.builder().reference(new ManualClock(Tier.START)).build();
  }

  private static EventCache<String> open(Path directory, QuantizedClock clock) {
    return EventCache.builder(
            SerDes.strings(), event -> Tier.START.plusSeconds(Long.parseLong(event.substring(2))))
        .stringIndex("card", event -> event.substring(0, 1))
        .partitions(2, "card", key -> key[key.length - 1] % 2)
        .journal(directory)
        .clock(clock)
        .build();
  }

  @Override
  public List<String> write(Tier tier) throws IOException {
    Path directory = Folders.create();
    List<String> lines = new ArrayList<>();
    try (QuantizedClock clock = clock();
        EventCache<String> cache = open(directory, clock)) {
      EventPartition<String> even = cache.assign(0);
      even.add("2 -20", 7);
      EventPartition<String> odd = cache.assign(1);
      odd.add("1 -30", 40);
      odd.add("1 -10", 41);
      odd.add("1 -10", 42);
      odd.add("1 5", 43);
      odd.retract("1 -10", 44);
      odd.retract("1 5", 45);
      odd.declareFilledFrom(FILLED);
      cache.force();
      lines.addAll(Folders.linesOf(KILLED, directory));
    }
    lines.addAll(Folders.linesOf(CLOSED, directory));
    return lines;
  }

  @Override
  public void read(Tier tier, List<String> contents) throws IOException {
    for (String state : List.of(CLOSED, KILLED)) {
      try (QuantizedClock clock = clock();
          EventCache<String> cache = open(Folders.restore(state, contents), clock)) {
        assertThat(cache.scan().list()).containsExactly("1 -30", "2 -20", "1 -10");
        EventPartition<String> even = cache.assign(0);
        EventPartition<String> odd = cache.assign(1);
        assertThat(even.position()).hasValue(7);
        assertThat(odd.position()).hasValue(45);
        assertIncomplete(completeFor(cache, "1"));
        even.declareCaughtUp();
        odd.declareCaughtUp();
        assertThat(completeFor(cache, "1").count()).isEqualTo(2);
        assertIncomplete(completeFor(cache, "2"));
      }
    }
  }

  private static EventQuery<String> completeFor(EventCache<String> cache, String card) {
    return cache.queryKey("card", card).from(FILLED).complete();
  }

  private static void assertIncomplete(EventQuery<String> query) {
    assertThatExceptionOfType(IncompleteAnswerException.class).isThrownBy(query::count);
  }
}
