package dev.escapement.internal.eviction;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Numbers the chunks of one policy's queues, so that one int says where an entry is. */
final class Chunks {
  /*
   * place:  | 0 | chunk number (25 bits) | slot (6 bits) |
   */
  private static final int SLOT_BITS = 6;
  static final int SLOTS = 1 << SLOT_BITS;

  /** A run of a queue. Its entries lie in order between start and end, perhaps with holes. */
  static final class Chunk {
    final @Nullable Tracked[] slots = new Tracked[SLOTS];
    final EntryQueue queue;
    final int firstPlace;
    int start;
    int end;
    int count;
    @Nullable Chunk previous;
    @Nullable Chunk next;

    private Chunk(EntryQueue queue, int number) {
      this.queue = queue;
      this.firstPlace = number << SLOT_BITS;
    }
  }

  private @Nullable Chunk[] byNumber = new Chunk[2];
  private int[] freeNumbers = new int[2];
  private int free;
  private int issued;

  /** A new chunk is cheaper than a reused one: stores into young objects need no card marking. */
  Chunk open(EntryQueue queue) {
    if (free == 0 && issued == byNumber.length) {
      byNumber = Arrays.copyOf(byNumber, issued * 2);
      freeNumbers = new int[issued * 2];
    }
    int number = free > 0 ? freeNumbers[--free] : issued++;
    Chunk chunk = new Chunk(queue, number);
    byNumber[number] = chunk;
    return chunk;
  }

  void close(Chunk chunk) {
    int number = chunk.firstPlace >>> SLOT_BITS;
    byNumber[number] = null;
    freeNumbers[free++] = number;
    // A dead chunk in the old generation must not keep its young neighbours alive.
    chunk.previous = null;
    chunk.next = null;
  }

  Chunk of(Tracked entry) {
    return requireNonNull(byNumber[entry.place >>> SLOT_BITS]);
  }

  EntryQueue queueOf(Tracked entry) {
    return of(entry).queue;
  }
}
