package dev.escapement;

/** Copies keys or values on their way into and out of a cache that stores by value. */
@FunctionalInterface
public interface Copier<T> {
  /** Returns an equivalent object that shares no mutable state with the original. */
  T copy(T original);
}
