package dev.escapement.internal.concurrent;

/** Keeps a subclass's fields off the cache line of the object before it in the heap. */
@SuppressWarnings("unused") // They only take room.
public abstract class Padded {
  private int gap;
  private long pad1;
  private long pad2;
  private long pad3;
  private long pad4;
  private long pad5;
  private long pad6;
}
