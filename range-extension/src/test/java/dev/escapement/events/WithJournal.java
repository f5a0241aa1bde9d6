package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.io.TempDir;

/** Opens caches on one directory. Their forces are only noted, which keeps the tests short. */
abstract class WithJournal extends OnManualClock {
  @TempDir Path directory;
  final FaultyDisk disk = new FaultyDisk();

  EventCache.Builder<Sale> journaled() {
    return Sale.cache().journal(directory).forceEvery(HOUR).disk(disk);
  }

  /** Adds the sales at positions from 1 on, and closes the cache. */
  void store(List<Sale> sales) {
    EventCache<Sale> cache = open(journaled());
    for (int i = 0; i < sales.size(); i++) {
      assertThat(cache.add(sales.get(i), i + 1)).isEqualTo(AddResult.ADDED);
    }
    close(cache);
  }

  Path window(int number) {
    return directory.resolve("window-" + number + ".events");
  }

  List<Path> windowFiles() {
    return FaultyDisk.filesIn(directory).stream()
        .filter(path -> path.toString().endsWith(".events"))
        .toList();
  }

  Map<Path, ByteBuffer> contents() throws IOException {
    Map<Path, ByteBuffer> contents = new TreeMap<>();
    for (Path path : FaultyDisk.filesIn(directory)) {
      if (FaultyDisk.isContent(path)) {
        contents.put(path, ByteBuffer.wrap(Files.readAllBytes(path)));
      }
    }
    return contents;
  }

  void reset(Map<Path, ByteBuffer> contents) throws IOException {
    for (Map.Entry<Path, ByteBuffer> file : contents.entrySet()) {
      Files.write(file.getKey(), file.getValue().array());
    }
  }

  void assertRefusedUnchanged(EventCache.Builder<Sale> options, String... parts)
      throws IOException {
    Map<Path, ByteBuffer> before = contents();
    assertThatExceptionOfType(JournalException.class)
        .isThrownBy(() -> open(options))
        .withMessageContainingAll(parts);
    assertThat(contents()).isEqualTo(before);
  }
}
