package dev.escapement.range.internal.base;

import java.util.AbstractList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.RandomAccess;

/** A read-only view of a part of an array that never changes. */
@SuppressWarnings("unchecked") // A piece's array holds only items of its type.
public class ItemList<T> extends AbstractList<T> implements RandomAccess {
  private final Object[] items;
  private final int from;
  private final int to;

  public ItemList(Object[] items, int from, int to) {
    this.items = items;
    this.from = from;
    this.to = to;
  }

  /** Returns a list that no later change of the given one reaches. It may hold null. */
  public static <T> List<T> copyOf(List<T> list) {
    if (list instanceof ItemList) {
      return list;
    }
    Object[] items = list.toArray(new Object[0]);
    return new ItemList<>(items, 0, items.length);
  }

  @Override
  public T get(int index) {
    return (T) items[from + Objects.checkIndex(index, size())];
  }

  @Override
  public int size() {
    return to - from;
  }

  @Override
  public Object[] toArray() {
    return Arrays.copyOfRange(items, from, to);
  }

  @Override
  public List<T> subList(int start, int end) {
    Objects.checkFromToIndex(start, end, size());
    return new ItemList<>(items, from + start, from + end);
  }

  @Override
  public Iterator<T> iterator() {
    return new Iterator<>() {
      private int next = from;

      @Override
      public boolean hasNext() {
        return next < to;
      }

      @Override
      public T next() {
        if (next >= to) {
          throw new NoSuchElementException();
        }
        return (T) items[next++];
      }
    };
  }
}
