package dev.escapement.release;

import static dev.escapement.release.Folders.CLOSED;
import static dev.escapement.release.Folders.KILLED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.zip.CRC32C;

/** The files of persistent caches, as closing left them and as a kill would have. */
final class DiskStores implements StoredData {
  record Page(int number, List<String> lines) {}

  private static final long SIZE = 64 << 10;
  private static final EntryOptions HOUR = EntryOptions.expiringAfter(Duration.ofHours(1));
  private static final Instant LATER = Tier.START.plus(Duration.ofMinutes(30));
  private static final Page PAGE = new Page(1, List.of("é"));

  /** With only such keys, a cache that was closed opens from its index. */
  private static final Map<Object, Object> PLAIN =
      Map.of("é", "text", 1L, 2L, 3, 4, new UUID(5, 6), PAGE);

  // Places in the header of `escapement.state`.
  private static final int BOOT = 24;
  private static final int CHECKSUM = 60;

  /** Three caches in one directory, on a clock that starts at a given time. */
  private static final class Caches implements AutoCloseable {
    final ManualClock time;
    final QuantizedClock clock;
    final EscapementCacheManager manager = EscapementCacheManager.builder().build();
    final EscapementCache<Object, Object> plain;
    final EscapementCache<Object, Object> described;
    final HybridCache hybrid;

    Caches(Path directory, Instant now) {
      time = new ManualClock(now);
      clock = QuantizedClock.builder().reference(time).build();
      plain = open("plain", directory);
      described = open("com.example.Page", directory);
      hybrid =
          HybridCache.builder("hybrid").clock(clock).disk(directory, SIZE).persistent().build();
    }

    private EscapementCache<Object, Object> open(String name, Path directory) {
      return (EscapementCache<Object, Object>)
          manager.createCache(
              name,
              new EscapementConfiguration<>()
                  .setClock(clock)
                  .setDisk(directory, SIZE)
                  .setPersistent(true));
    }

    @Override
    public void close() {
      hybrid.close();
      manager.close();
      clock.close();
    }
  }

  @Override
  public List<String> write(Tier tier) throws IOException {
    Path directory = Folders.create();
    List<String> lines = new ArrayList<>();
    try (Caches caches = new Caches(directory, Tier.START)) {
      EscapementCache<Object, Object> plain = caches.plain;
      plain.put("cleared", "x");
      plain.clear();
      plain.put("é", "overwritten");
      plain.putAll(PLAIN);
      plain.put("removed", "x");
      plain.remove("removed");
      plain.put("recalled", "x", HOUR.withTags("recall"));
      plain.removeTag("recall");
      plain.put("expired", "x", EntryOptions.expiringAfter(Duration.ofMinutes(1)));
      plain.put("brief", "a", HOUR.withRefreshAfter(Duration.ofMinutes(50)));
      plain.put("branded", "b", HOUR.withTags("brand:é", "recall"));
      caches.described.put(PAGE, new byte[] {0, -1});
      caches.hybrid.set("page", Page.class, PAGE, HOUR.withStaleFallback(Duration.ofHours(1)));
      caches.hybrid.getOrCreate("null", String.class, HOUR, context -> null);
      lines.addAll(Folders.linesOf(KILLED, directory));
    }
    lines.addAll(Folders.linesOf(CLOSED, directory));
    return lines;
  }

  @Override
  public void read(Tier tier, List<String> contents) throws IOException {
    long boot = presentBoot();
    assertWhole(withBoot(Folders.restore(CLOSED, contents), boot + 1));
    assertWhole(withBoot(Folders.restore(KILLED, contents), boot));
    try (Caches caches = new Caches(withBoot(Folders.restore(KILLED, contents), boot + 1), LATER)) {
      assertThat(caches.plain).as("a loss of power may have taken removals").isEmpty();
    }
  }

  private static void assertWhole(Path directory) {
    try (Caches caches = new Caches(directory, LATER)) {
      EscapementCache<Object, Object> plain = caches.plain;
      Map<Object, Object> expected = new HashMap<>(PLAIN);
      expected.putAll(Map.of("brief", "a", "branded", "b"));
      assertThat(plain.getAll(expected.keySet())).isEqualTo(expected);
      assertThat(plain).hasSameSizeAs(expected.keySet());
      assertThat(plain.metadata("brief").orElseThrow().expiry())
          .contains(Tier.START.plus(Duration.ofHours(1)));
      plain.removeTag("brand:é");
      assertThat(plain.get("branded")).isNull();
      assertThat(caches.described.get(PAGE)).isEqualTo(new byte[] {0, -1});
      assertThat(caches.hybrid.get("page", Page.class).orElseThrow().value()).isEqualTo(PAGE);
      assertThat(caches.hybrid.get("null", String.class).orElseThrow().value()).isNull();
      caches.time.advance(Duration.ofMinutes(31));
      assertThat(plain.get("brief")).isNull();
      assertThat(plain.get("é")).isEqualTo("text");
    }
  }

  /** Returns how a new cache's files name this start of the system. */
  private static long presentBoot() throws IOException {
    Path directory = Folders.create();
    new Caches(directory, LATER).close();
    return ByteBuffer.wrap(Files.readAllBytes(directory.resolve("cache-plain/escapement.state")))
        .getLong(BOOT);
  }

  /** Only the boot tells a kill from a loss of power, and a record outlives that of its machine. */
  private static Path withBoot(Path directory, long boot) throws IOException {
    for (Path folder : Release.list(directory)) {
      Path file = folder.resolve("escapement.state");
      ByteBuffer state = ByteBuffer.wrap(Files.readAllBytes(file)).putLong(BOOT, boot);
      CRC32C checksum = new CRC32C();
      checksum.update(state.array(), 0, CHECKSUM);
      Files.write(file, state.putInt(CHECKSUM, (int) checksum.getValue()).array());
    }
    return directory;
  }
}
