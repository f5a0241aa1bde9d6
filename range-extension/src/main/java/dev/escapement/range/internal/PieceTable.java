package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The fields of stored pieces, copied into flat arrays and placed by the hash of their key. Among
 * thousands of series, each reference that a hit follows misses the processor's caches; here it
 * follows none.
 *
 * <p>A piece goes into one of the {@link #ROWS_PER_KEY} rows from its key's place on, or is left
 * out if they are taken. So a piece that is not here may still be stored.
 */
public final class PieceTable<T> {
  /*
   * Rows are written under the cache's lock, and read without it. A writer fills a vacant row and
   * sets its PIECE last; it vacates one by clearing PIECE first. No piece enters a table twice, so a
   * reader that finds the same PIECE before and after reading a row has read that piece's fields.
   *
   * Hits write USED without a fence. A lost or misplaced write only misleads one eviction.
   */

  public static final int ROWS_PER_KEY = 8;
  public static final int NO_ROW = -1;

  private static final int HASH = 0;
  private static final int FIRST = 1;
  private static final int LAST = 2;
  private static final int DEADLINE = 3;

  /** Whether the piece is sparse (1 bit), and where its items begin (31) and end (32). */
  private static final int SLOTS = 4;

  private static final int USED = 5;
  private static final int NUMBERS = 6;

  private static final int PIECE = 0;
  private static final int KEY = 1;
  private static final int REFERENCES = 2;

  private static final VarHandle REFERENCE = MethodHandles.arrayElementVarHandle(Object[].class);

  private final int places;
  private final long[] numbers;
  private final @Nullable Object[] references;

  // These are apart, since a cast from Object would read the header of each array.
  private final Object[] @Nullable [] itemArrays;
  private final long[] @Nullable [] positionArrays;

  public PieceTable(int places) {
    this.places = places;
    this.numbers = new long[(places + ROWS_PER_KEY) * NUMBERS];
    this.references = new Object[(places + ROWS_PER_KEY) * REFERENCES];
    this.itemArrays = new Object[places + ROWS_PER_KEY][];
    this.positionArrays = new long[places + ROWS_PER_KEY][];
  }

  public int places() {
    return places;
  }

  private int placeOf(int hash) {
    return (int) ((Integer.toUnsignedLong(hash * 0x9E3779B9) * places) >>> Integer.SIZE);
  }

  /** Returns the items of a span if one live piece here has them all, and stamps its row. */
  public @Nullable Piece<T> hit(Object key, Span span, QuantizedClock clock, long stamp) {
    int hash = key.hashCode();
    int place = placeOf(hash);
    for (int row = place; row < place + ROWS_PER_KEY; row++) {
      int at = row * NUMBERS;
      if (numbers[at + HASH] == hash
          && numbers[at + FIRST] <= span.first()
          && span.last() <= numbers[at + LAST]) {
        Piece<T> piece = read(row, key);
        if (piece == null
            || piece.first() > span.first()
            || piece.last() < span.last()
            || clock.hasPassed(piece.deadline())) {
          return null;
        }
        if (numbers[at + USED] != stamp) {
          numbers[at + USED] = stamp;
        }
        return piece.slice(span);
      }
    }
    return null;
  }

  /** Returns null if the row is vacant, another key's, or changed while it was read. */
  private @Nullable Piece<T> read(int row, Object key) {
    int at = row * NUMBERS;
    int start = row * REFERENCES;
    Object before = REFERENCE.getAcquire(references, start + PIECE);
    Object owner = references[start + KEY];
    Object[] items = itemArrays[row];

    long first = numbers[at + FIRST];
    long last = numbers[at + LAST];
    long deadline = numbers[at + DEADLINE];
    long slots = numbers[at + SLOTS];
    long[] positions = slots < 0 ? positionArrays[row] : null;
    VarHandle.acquireFence();
    if (before == null
        || before != REFERENCE.getAcquire(references, start + PIECE)
        || items == null
        || (key != owner && !key.equals(owner))) {
      return null;
    }
    return new Piece<>(
        first,
        last,
        deadline,
        items,
        positions,
        null,
        (int) (slots >>> Integer.SIZE) & Integer.MAX_VALUE,
        (int) slots);
  }

  /**
   * Enters a piece that is not absent and has never been here, and returns its row or {@link
   * #NO_ROW}.
   */
  public int add(Object key, Piece<T> piece) {
    int hash = key.hashCode();
    int place = placeOf(hash);
    for (int row = place; row < place + ROWS_PER_KEY; row++) {
      int at = row * NUMBERS;
      int start = row * REFERENCES;
      if (references[start + PIECE] == null) {
        numbers[at + HASH] = hash;
        numbers[at + FIRST] = piece.first();
        numbers[at + LAST] = piece.last();
        numbers[at + DEADLINE] = piece.deadline();
        numbers[at + SLOTS] =
            (long) piece.from << Integer.SIZE | piece.to | (piece.isDense() ? 0 : Long.MIN_VALUE);
        numbers[at + USED] = 0;
        references[start + KEY] = key;
        itemArrays[row] = piece.items;
        positionArrays[row] = piece.positions;
        REFERENCE.setRelease(references, start + PIECE, piece);
        return row;
      }
    }
    return NO_ROW;
  }

  /** Returns the stamp of a row's last hit, or 0. */
  public long lastUsed(int row) {
    return numbers[row * NUMBERS + USED];
  }

  public void remove(int row) {
    int start = row * REFERENCES;
    REFERENCE.setVolatile(references, start + PIECE, null);
    VarHandle.storeStoreFence();
    references[start + KEY] = null;
    itemArrays[row] = null;
    positionArrays[row] = null;
    numbers[row * NUMBERS + HASH] = Long.MIN_VALUE; // No int, so a search passes this row.
  }
}
