package dev.escapement.internal.engine;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;

/** Walks a table's keys a few buckets at a time. */
final class KeyIterator implements Iterator<Object> {
  private final NodeTable table;
  private final List<Node> batch = new ArrayList<>();
  private int index;
  private long cursor;

  KeyIterator(NodeTable table) {
    this.table = table;
  }

  @Override
  public boolean hasNext() {
    while (index == batch.size() && cursor != NodeTable.END) {
      batch.clear();
      index = 0;
      cursor = table.scan(cursor, batch);
    }
    return index < batch.size();
  }

  @Override
  public Object next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return batch.get(index++).key;
  }
}
