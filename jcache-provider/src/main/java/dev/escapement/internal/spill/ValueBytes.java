package dev.escapement.internal.spill;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Converts between a value's stored form and its bytes. Both ways may run users' code. */
public interface ValueBytes {
  /** Throws unless the bytes will give the value back. */
  byte[] write(Object key, Object stored) throws IOException;

  /**
   * Returns a stored form, or null if no caller has named the value's type yet.
   *
   * @param lasts whether it is for the heap, and not for one read
   */
  @Nullable Object read(Object key, byte[] bytes, int from, int to, boolean lasts)
      throws IOException;
}
