package dev.escapement.range.window;

/** Whether a window copies its items when it moves or when it is read. */
public enum ReadMode {
  /**
   * A move copies the window into one array, and a hit is a view of it that copies nothing. A
   * result keeps that whole array from being collected.
   */
  SNAPSHOT,
  /** A move keeps the fetched chunks as they are, and a hit copies the items that it returns. */
  COPY_ON_READ
}
