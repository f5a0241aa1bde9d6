package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.EventCache;
import dev.escapement.events.EventQuery;
import dev.escapement.events.IncompleteAnswerException;
import dev.escapement.events.SerDes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/**
 * The directory of an event journal, once as closing left it and once as a crash would have. A line
 * has the name of that state, the name of a file, and its bytes. The tier has no part in it.
 */
final class EventJournals implements StoredData {
  private static final Instant NOON = Instant.parse("2031-03-05T12:00:00Z");
  private static final String CLOSED = "closed";
  private static final String CRASHED = "crashed";

  /** An event is its seconds from noon, and a card. They lie in three windows. */
  private static final List<String> EVENTS = List.of("-3000 a", "0 b", "5 a", "4000 caf\u00e9");

  private static final String WITHOUT_ROOM = "100 " + "x".repeat(50_000);
  private static final String TOO_FAR_AHEAD = "20000 a";

  private static long secondsOf(String event) {
    return Long.parseLong(event, 0, event.indexOf(' '), 10);
  }

  private static QuantizedClock clockAt(Instant now) {
    return QuantizedClock.builder().reference(new ManualClock(now)).build();
  }

  private static EventCache.Builder<String> options(Path directory, QuantizedClock clock) {
    return EventCache.builder(SerDes.strings(), event -> NOON.plusSeconds(secondsOf(event)))
        .maximumBytes(40_000)
        .journal(directory)
        .clock(clock);
  }

  @Override
  public List<String> write(Tier tier) throws IOException {
    Path directory = Folders.create();
    List<String> lines = new ArrayList<>();
    try (QuantizedClock clock = clockAt(NOON);
        EventCache<String> cache = options(directory, clock).build()) {
      cache.declareFilledFrom(NOON.minusSeconds(3_600));
      EVENTS.forEach(cache::add);
      cache.add(WITHOUT_ROOM, 41);
      cache.add(TOO_FAR_AHEAD, 42);
      cache.force();
      lines.addAll(linesOf(CRASHED, directory));
    }
    lines.addAll(linesOf(CLOSED, directory));
    return lines;
  }

  private static List<String> linesOf(String state, Path directory) throws IOException {
    List<String> lines = new ArrayList<>();
    for (Path file : Release.list(directory)) {
      String name = file.getFileName().toString();
      if (!name.matches("lock.*|reserve")) {
        lines.add(state + " " + name + " " + HexFormat.of().formatHex(Files.readAllBytes(file)));
      }
    }
    return lines;
  }

  @Override
  public void read(Tier tier, List<String> contents) throws IOException {
    for (String state : List.of(CLOSED, CRASHED)) {
      Path directory = Folders.create();
      for (String line : contents) {
        String[] fields = line.split(" ", 3);
        if (fields[0].equals(state)) {
          Files.write(directory.resolve(fields[1]), HexFormat.of().parseHex(fields[2]));
        }
      }
      try (QuantizedClock clock = clockAt(NOON);
          EventCache<String> cache =
              options(directory, clock)
                  .stringIndex("card", event -> event.substring(event.indexOf(' ') + 1))
                  .measure("seconds", EventJournals::secondsOf)
                  .build()) {
        assertThat(cache.scan().list()).isEqualTo(EVENTS);
        assertThat(cache.position()).hasValue(42);
        if (state.equals(CRASHED)) {
          assertIncomplete(between(cache, -3_600, 100), "crash");
          cache.declareCaughtUp();
        }
        assertThat(between(cache, -3_600, 100).sum("seconds")).isEqualTo(-2_995);
        assertIncomplete(between(cache, -3_601, 100), "only from");
        assertIncomplete(between(cache, 100, 101), "lack of room");
        assertIncomplete(between(cache, 20_000, 20_001), "too far ahead");
      }
    }
  }

  private static EventQuery<String> between(EventCache<String> cache, long from, long until) {
    return cache
        .queryKey("card", "a")
        .between(NOON.plusSeconds(from), NOON.plusSeconds(until))
        .complete();
  }

  private static void assertIncomplete(EventQuery<String> query, String why) {
    assertThatExceptionOfType(IncompleteAnswerException.class)
        .isThrownBy(query::count)
        .withMessageContaining(why);
  }
}
