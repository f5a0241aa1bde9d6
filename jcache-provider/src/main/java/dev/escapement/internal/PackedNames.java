package dev.escapement.internal;

import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.TreeSet;

/**
 * An immutable set of names in one string. Names that differ only at their ends, as the rows of a
 * table do, take a few bytes each. To look for one is to read them all.
 */
public final class PackedNames extends AbstractSet<String> {
  /**
   * For each name in order: how many characters it shares with the one before, how many follow, and
   * those. A count is a run of 255s and one lower character, which add up.
   */
  private final String packed;

  private final int size;

  private static final char MORE = 255;

  /** Takes distinct names. */
  public PackedNames(Collection<String> names) {
    StringBuilder text = new StringBuilder();
    String last = "";
    for (String name : new TreeSet<>(names)) {
      int shared = 0;
      while (shared < Math.min(last.length(), name.length())
          && last.charAt(shared) == name.charAt(shared)) {
        shared++;
      }
      appendCount(text, shared);
      appendCount(text, name.length() - shared);
      text.append(name, shared, name.length());
      last = name;
    }
    packed = text.toString();
    size = names.size();
  }

  private static void appendCount(StringBuilder text, int count) {
    int left = count;
    for (; left >= MORE; left -= MORE) {
      text.append(MORE);
    }
    text.append((char) left);
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public Iterator<String> iterator() {
    return new Iterator<>() {
      private final StringBuilder name = new StringBuilder();
      private int at;

      @Override
      public boolean hasNext() {
        return at < packed.length();
      }

      @Override
      public String next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        name.setLength(nextCount());
        int rest = nextCount();
        at += rest;
        return name.append(packed, at - rest, at).toString();
      }

      private int nextCount() {
        int count = 0;
        char part;
        do {
          part = packed.charAt(at++);
          count += part;
        } while (part == MORE);
        return count;
      }
    };
  }
}
