package dev.escapement.events;

import static dev.escapement.events.CompletenessTest.assertIncomplete;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

/** The bytes of each version, as its release writes them. Never change them: add a new version. */
class JournalFormatTest extends WithJournal {
  private static final String CHECKPOINT =
      """
      45534301 00000103 0000000000000004
      0000034630b8a000 000000007310c37c 00000000 01
      01 0000000000000006 0000000000000003 01 0000000000000005
      0000000000000004
      0000000073108b00 00000000 ff8fe31014641400 00000000
      00000004
      43 000000007310c347 00000000 000000007310c347 00000001
      44 000000007310c35e 00000000 000000007310c37c 00000000
      41 0000000073110990 00000000 0000000073110990 00000001
      53 0000000073109910 00000000 000000007310a720 00000000
      00000002
      0000000000000002 000000007310b530 00000000 0000000000000001 0000000000000033
      0000000000000003 000000007310c340 00000000 0000000000000002 0000000000000045
      3748979d
      """;
  private static final String CHECKPOINT_2 =
      """
      45534302 00000117 0000000000000004
      0000034630b8a000 000000007310c37c 00000000 01 00000000 00000001
      0000000000000003 00000000 01 0000000000000005
      0000000000000004
      01 0000000000000006 0000000073108b00 00000000
      00000004
      43 000000007310c347 00000000 000000007310c347 00000001
      44 000000007310c35e 00000000 000000007310c37c 00000000
      41 0000000073110990 00000000 0000000073110990 00000001
      53 0000000073109910 00000000 000000007310a720 00000000
      00000000
      00000002
      0000000000000002 000000007310b530 00000000 0000000000000001 0000000000000033 00004e59321fca00
      0000000000000003 000000007310c340 00000000 0000000000000002 0000000000000045 0000519f62d86a00
      67f3f357
      """;
  private static final Map<String, String> VERSION_1 =
      Map.of(
          "checkpoint-a",
          CHECKPOINT,
          "checkpoint-b",
          CHECKPOINT,
          "window-2.events",
          """
          45535701 0000000000000002 000000007310b530 00000000 0000034630b8a000
          00000003 0000000000000001 6f6c64 4207a086
          """,
          "window-3.events",
          """
          45535701 0000000000000003 000000007310c340 00000000 0000034630b8a000
          00000000 0000000000000000 2b60b55d
          00000005 0000034630b89fff 636166c3a9 d907de11
          """);

  private static final Map<String, Instant> TIMES =
      Map.of(
          "gone", hour(-3),
          "old", hour(-1).plusNanos(1),
          "", NOON,
          "caf\u00e9", hour(1).minusNanos(1),
          "ahead", hour(5));

  private EventCache.Builder<String> words() {
    return EventCache.builder(
            SerDes.strings(), word -> TIMES.getOrDefault(word, NOON.plusSeconds(7)))
        .maximumBytes(20_000)
        .journal(directory)
        .forceEvery(HOUR);
  }

  private static byte[] bytes(String hex) {
    return HexFormat.of().parseHex(hex.replaceAll("\\s", ""));
  }

  private void install() throws IOException {
    for (Map.Entry<String, String> file : VERSION_1.entrySet()) {
      Files.write(directory.resolve(file.getKey()), bytes(file.getValue()));
    }
  }

  @Test
  void versionOneOpensWhole() throws IOException {
    install();
    time.advance(Duration.ofMinutes(1));

    EventCache<String> cache = open(words().measure("length", String::length));

    assertThat(cache.scan().list()).containsExactly("old", "", "caf\u00e9");
    assertThat(cache.scan().from(TIMES.get("caf\u00e9")).sum("length")).isEqualTo(4);
    assertThat(cache.position()).hasValue(6);
    assertThat(cache.scan().between(hour(-2), NOON).complete().list()).containsExactly("old");
    assertIncomplete(cache.scan().between(hour(-5), hour(-4)), "only from " + hour(-4));
    assertIncomplete(cache.scan().between(hour(-3), hour(-2)), "set aside");
    assertIncomplete(cache.scan().between(NOON, NOON.plusSeconds(8)), "lack of room");
    assertIncomplete(cache.scan().between(NOON.plusSeconds(8), hour(1)), "not taking events");
    assertIncomplete(cache.scan().from(hour(5)), "too far ahead");
  }

  @Test
  void thisReleaseWritesVersionTwo() throws IOException {
    EventCache<String> cache = open(words());
    cache.declareFilledFrom(hour(-4));
    cache.add("gone", 1);
    cache.add("old", 2);
    cache.add("", 3);
    cache.add("ahead", 4);
    cache.add("x".repeat(30_000), 5);
    time.advance(Duration.ofSeconds(30));
    close(cache);
    time.advance(Duration.ofSeconds(30));
    Path aside = Files.move(window(1), directory.resolve("window-1.events.damaged"));
    cache = open(words());
    cache.add("caf\u00e9", 6);
    close(cache);
    Files.delete(aside);

    assertThat(contents()).hasSize(4);
    for (String name : List.of("window-2.events", "window-3.events")) {
      assertThat(directory.resolve(name)).hasBinaryContent(bytes(VERSION_1.get(name)));
    }
    for (String name : List.of("checkpoint-a", "checkpoint-b")) {
      assertThat(directory.resolve(name)).hasBinaryContent(bytes(CHECKPOINT_2));
    }
  }

  @Test
  void laterVersionIsRefused() throws IOException {
    install();
    ByteBuffer later = ByteBuffer.wrap(bytes(CHECKPOINT)).put(3, (byte) 3);
    CRC32C crc = new CRC32C();
    crc.update(later.array(), 0, later.capacity() - 4);
    later.putInt(later.capacity() - 4, (int) crc.getValue());
    Files.write(directory.resolve("checkpoint-b"), later.array());

    assertRefusedUnchanged(journaled(), "format version 3", "only 1 to 2");
  }
}
