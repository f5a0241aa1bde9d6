package dev.escapement.internal.eviction;

import static dev.escapement.internal.eviction.Chunks.SLOTS;
import static java.util.Objects.requireNonNull;

import dev.escapement.internal.eviction.Chunks.Chunk;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A first-in, first-out queue from which any entry can leave in constant time. It is a list of
 * small arrays, and takes about 5 bytes an entry where two links would take 8 in every node.
 *
 * <p>A removal leaves a hole. Neighbouring chunks merge as soon as they fit into one, so chunks
 * stay more than half full on average. The caller provides the locking.
 */
final class EntryQueue {
  private final Chunks chunks;
  private @Nullable Chunk head;
  private @Nullable Chunk tail;
  private int size;
  private long weight;

  EntryQueue(Chunks chunks) {
    this.chunks = chunks;
  }

  int size() {
    return size;
  }

  long weight() {
    return weight;
  }

  /** Returns the entry that has waited longest, or null if there is none. */
  @Nullable Tracked first() {
    Chunk chunk = head;
    return chunk == null ? null : chunk.slots[chunk.start];
  }

  /** Returns the entry that has waited longest, other than the one given. */
  @Nullable Tracked firstExcept(@Nullable Tracked spared) {
    Tracked first = first();
    if (first == null || first != spared) {
      return first;
    }
    for (Chunk chunk = head; chunk != null; chunk = chunk.next) {
      for (int slot = chunk.start; slot < chunk.end; slot++) {
        Tracked entry = chunk.slots[slot];
        if (entry != null && entry != spared) {
          return entry;
        }
      }
    }
    return null;
  }

  void add(Tracked entry) {
    Chunk chunk = tail;
    if (chunk == null || chunk.end == SLOTS) {
      chunk = makeRoom();
    }
    append(chunk, entry);
    size++;
    weight += entry.weight();
  }

  /** Puts an entry exactly where a held one is. */
  void replace(Tracked old, Tracked entry) {
    Chunk chunk = chunks.of(old);
    chunk.slots[old.place - chunk.firstPlace] = entry;
    entry.place = old.place;
    old.place = Tracked.UNTRACKED;
    weight += (long) entry.weight() - old.weight();
  }

  void remove(Tracked entry) {
    vacate(entry);
    entry.place = Tracked.UNTRACKED;
  }

  /** The entry counts as tracked throughout. */
  void moveToBack(Tracked entry) {
    vacate(entry);
    add(entry);
  }

  /** Moves the first entry to the back, and returns it. The queue must not be empty. */
  Tracked rotate() {
    Tracked entry = requireNonNull(first());
    moveToBack(entry);
    return entry;
  }

  private void vacate(Tracked entry) {
    Chunk chunk = chunks.of(entry);
    int slot = entry.place - chunk.firstPlace;
    chunk.slots[slot] = null;
    chunk.count--;
    size--;
    weight -= entry.weight();
    if (chunk.count == 0) {
      unlink(chunk);
      return;
    }
    while (chunk.slots[chunk.start] == null) {
      chunk.start++;
    }
    if (chunk != head && !merge(chunk.previous, chunk)) {
      merge(chunk, chunk.next);
    }
  }

  private Chunk makeRoom() {
    Chunk last = tail;
    if (last != null && last.count <= SLOTS / 2) {
      closeHoles(last);
      return last;
    }
    Chunk chunk = chunks.open(this);
    chunk.previous = last;
    if (last == null) {
      head = chunk;
    } else {
      last.next = chunk;
    }
    tail = chunk;
    return chunk;
  }

  /** Leaves the two ends alone, which are nearly empty half of the time in any case. */
  private boolean merge(@Nullable Chunk front, @Nullable Chunk back) {
    if (front == null || back == null || front == head || back == tail) {
      return false;
    }
    if (front.count + back.count > SLOTS) {
      return false;
    }
    closeHoles(front);
    for (int slot = back.start; slot < back.end; slot++) {
      Tracked entry = back.slots[slot];
      if (entry != null) {
        append(front, entry);
      }
    }
    unlink(back);
    return true;
  }

  private static void closeHoles(Chunk chunk) {
    int start = chunk.start;
    int end = chunk.end;
    chunk.start = 0;
    chunk.end = 0;
    chunk.count = 0;
    for (int slot = start; slot < end; slot++) {
      Tracked entry = chunk.slots[slot];
      if (entry != null) {
        chunk.slots[slot] = null;
        append(chunk, entry);
      }
    }
  }

  private static void append(Chunk chunk, Tracked entry) {
    entry.place = chunk.firstPlace + chunk.end;
    chunk.slots[chunk.end++] = entry;
    chunk.count++;
  }

  private void unlink(Chunk chunk) {
    Chunk previous = chunk.previous;
    Chunk next = chunk.next;
    if (previous == null) {
      head = next;
    } else {
      previous.next = next;
    }
    if (next == null) {
      tail = previous;
    } else {
      next.previous = previous;
    }
    chunks.close(chunk);
  }

  /** Visits the entries in order, and throws an {@link AssertionError} if anything is amiss. */
  void audit(Consumer<Tracked> visitor) {
    int entries = 0;
    int chunkCount = 0;
    long total = 0;
    Chunk previous = null;
    for (Chunk chunk = head; chunk != null; chunk = chunk.next) {
      check(chunk.previous == previous && chunk.queue == this, "a chunk is linked wrongly");
      check(chunk.slots[chunk.start] != null, "a chunk starts with a hole");
      int before = entries;
      for (int slot = 0; slot < SLOTS; slot++) {
        Tracked entry = chunk.slots[slot];
        if (entry != null) {
          check(slot >= chunk.start && slot < chunk.end, "an entry lies outside its chunk");
          check(entry.place == chunk.firstPlace + slot, "an entry has the wrong place");
          check(chunks.of(entry) == chunk, "a chunk has the wrong number");
          entries++;
          total += entry.weight();
          visitor.accept(entry);
        }
      }
      check(entries - before == chunk.count, "a chunk has the wrong count");
      chunkCount++;
      previous = chunk;
    }
    check(previous == tail, "the last chunk is not the tail");
    check(entries == size && total == weight, "the size or the weight is wrong");
    check(chunkCount <= 3 + size / (SLOTS / 3), "the chunks are too empty");
  }

  static void check(boolean condition, String fault) {
    if (!condition) {
      throw new AssertionError(fault);
    }
  }
}
