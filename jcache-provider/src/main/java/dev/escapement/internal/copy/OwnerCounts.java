package dev.escapement.internal.copy;

/**
 * Counts under how many keys an object has lately been seen. It holds only hashes, in one long
 * each.
 *
 * <pre>
 * | the object's hash (32) | the first key's hash (12) | the last key's hash (12) | count (8) |
 * </pre>
 *
 * <p>Threads use it without a lock. A lost record only makes a shared object look unshared.
 */
final class OwnerCounts {
  static final int MOST = 32;

  private static final int SLOTS = 4096;
  private static final int COUNT = 0xFF;
  private static final int FIRST_KEY = 0xFFF00000;
  private static final int LAST_KEY = 0x000FFF00;

  private final long[] records = new long[SLOTS];

  /**
   * Notes that the entry of a key refers to an object, and returns which in turn it is. The first
   * key stays the first.
   */
  int add(int hash, int keyHash) {
    int mixed = hash * 0x9E3779B9;
    int first = Integer.reverse(mixed) & (SLOTS - 1);
    int asFirst = keyHash * 0x9E3779B9 & FIRST_KEY;
    int asLast = asFirst >>> Integer.bitCount(LAST_KEY);
    long fresh = (long) hash << Integer.SIZE | Integer.toUnsignedLong(asFirst | asLast);
    int weakest = first;
    for (int way = 0; way < 2; way++) {
      int slot = first ^ way;
      long record = records[slot];
      int count = (int) record & COUNT;
      if ((int) (record >>> Integer.SIZE) == hash && count > 0) {
        if (count < MOST && ((int) record & FIRST_KEY) == asFirst) {
          return 1;
        } else if (count < MOST && ((int) record & LAST_KEY) != asLast) {
          records[slot] = (record & ~(long) (LAST_KEY | COUNT)) | asLast | ++count;
        }
        return count;
      }
      weakest = count < (records[weakest] & COUNT) ? slot : weakest;
    }
    long record = records[weakest];
    if ((record & COUNT) <= 1) {
      records[weakest] = fresh | 1;
    } else if ((mixed & 0x700) == 0) {
      records[weakest] = record - 1; // What is shared gives way slowly.
    }
    return 1;
  }
}
