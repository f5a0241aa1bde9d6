package dev.escapement.internal.sizing;

import dev.escapement.internal.copy.RetainedHeap;
import dev.escapement.internal.engine.Engine;
import java.util.Iterator;
import java.util.function.BooleanSupplier;

/**
 * What a limit in bytes needs of a cache's contents. Only {@link #shrinkToBound} and {@link
 * #retained} may take a lock, since the others are called under the locks of the budget.
 */
public interface Evictable {
  /** Returns the bytes that the contents were charged. */
  long weight();

  /** Returns about how many pieces there are, if each write makes one. */
  default long approximateSize() {
    return 0;
  }

  /** Changes the bound, and evicts nothing. */
  void setMaximumWeight(long bytes);

  /** Evicts what exceeds the bound. */
  void shrinkToBound();

  /** Measures the bytes that the contents retain now, where that can differ from their weight. */
  default long retained(long limit, BooleanSupplier givenUp) {
    return weight();
  }

  /**
   * Says whether what is evicted can be loaded again. If not, a full heap takes nothing from the
   * cache, and a budget leaves it an equal share.
   */
  default boolean isReloadable() {
    return true;
  }

  static Evictable of(Engine engine) {
    return new Evictable() {
      @Override
      public long weight() {
        return engine.weight();
      }

      @Override
      public long approximateSize() {
        return engine.approximateSize();
      }

      @Override
      public void setMaximumWeight(long bytes) {
        engine.setMaximumWeight(bytes);
      }

      @Override
      public void shrinkToBound() {
        engine.shrinkToBound();
      }

      @Override
      public long retained(long limit, BooleanSupplier givenUp) {
        RetainedHeap census = new RetainedHeap(limit);
        // Writes that outrun the walk would make it count entries that were never present together.
        long left = engine.approximateSize();
        Iterator<Object> keys = engine.keysOnHeap();
        for (; left > 0 && !givenUp.getAsBoolean() && keys.hasNext(); left--) {
          Object key = keys.next();
          Object value = engine.peek(key);
          if (value != null) {
            census.add(key, value);
          }
        }
        return census.bytes();
      }
    };
  }
}
