package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InvalidObjectException;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Values as bytes. Objects are taken apart and made again by the plans that copy them, so the bytes
 * keep what a copy keeps. It is thread-safe.
 */
public final class GraphFormat {
  /** The first byte of every value. It begins neither JSON, nor UTF-8, nor Java serialization. */
  public static final byte VERSION = (byte) 0xF8;

  /** The classes that bytes may name. */
  public interface Classes {
    /** Finds a class, and does not initialize it. */
    Class<?> load(String name) throws ClassNotFoundException;

    /** Returns why a class is not allowed, or null. */
    @Nullable String refusal(String name);
  }

  /** A value's bytes, and what reading them has given. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Written(byte[] bytes, Object readBack) {}

  /** The ways to store cycles. Which is right depends on users' code, so each is tried. */
  private enum Order {
    KEYS_EARLY,
    KEYS_LAST,
    STREAM
  }

  private final Forms forms;

  public GraphFormat(Classes classes) {
    forms = new Forms(classes);
  }

  /**
   * Writes a value, without a check that it can be read.
   *
   * @throws UncopyableException with the path of a part that cannot be stored
   * @throws TooLargeException as soon as the bytes pass the limit
   */
  public byte[] write(Object value, long limit) {
    return write(value, limit, Set.of(), Order.KEYS_EARLY, false).out.toByteArray();
  }

  private GraphWriter write(
      Object value, long limit, Set<Object> unequal, Order order, boolean explains) {
    ByteOutput out = new ByteOutput(limit);
    out.write(VERSION);
    out.write(order == Order.KEYS_LAST ? 0 : 1);
    GraphWriter writer = new GraphWriter(forms, value, unequal, out, explains);
    writer.run(order == Order.STREAM);
    return writer;
  }

  /** As {@link #write}, and refuses a value that would not be read as it is copied. */
  public Written writeChecked(Object value, long limit) {
    GraphWriter plain = write(value, limit, Set.of(), Order.KEYS_EARLY, false);
    if (plain.exact) {
      byte[] bytes = plain.out.toByteArray();
      try {
        GraphReader reader = reader(bytes, true);
        Object readBack = run(reader);
        if (!reader.hasCycle) {
          return new Written(bytes, readBack);
        }
      } catch (IOException unreadable) {
        // The copier's trial follows, which knows the path, and other ways to order a cycle.
      }
    }
    return writeAsCopied(value, limit);
  }

  private Written writeAsCopied(Object value, long limit) {
    Set<Object> unequal = Collections.newSetFromMap(new IdentityHashMap<>(2));
    Object frozen = Plans.of(value).shares(value) ? value : Capture.ofDetached(value, unequal);
    UncopyableException first = null;
    for (Order order : Order.values()) {
      try {
        return tryOut(value, limit, unequal, order, frozen);
      } catch (UncopyableException failure) {
        first = first == null ? failure : first;
      }
    }
    throw requireNonNull(first);
  }

  private Written tryOut(
      Object value, long limit, Set<Object> unequal, Order order, Object frozen) {
    byte[] bytes = write(value, limit, unequal, order, true).out.toByteArray();
    try {
      GraphReader reader = reader(bytes, true);
      Object readBack = run(reader);
      String difference =
          reader.hasCycle || order == Order.STREAM
              ? DeepEquality.between(Snapshot.thaw(frozen), readBack)
              : null;
      // A value that other threads are changing, such as a counter, differs for that reason alone.
      if (difference != null
          && Arrays.equals(bytes, write(value, limit, unequal, order, true).out.toByteArray())
          && DeepEquality.between(Snapshot.thaw(Capture.ofDetached(value, unequal)), readBack)
              != null) {
        throw new UncopyableException(
            difference + ". Refer back by an id, to break its cycle", null);
      }
      return new Written(bytes, readBack);
    } catch (IOException | StackOverflowError unreadable) {
      throw new UncopyableException(
          ObjectPath.of(value) + " cannot be read back: " + unreadable.getMessage(), unreadable);
    }
  }

  /** Reads a new value. Bytes that are damaged, or are for other classes, give an exception. */
  public Object read(byte[] bytes) throws IOException {
    return run(reader(bytes, false));
  }

  private GraphReader reader(byte[] bytes, boolean checks) throws IOException {
    ByteInput in = new ByteInput(bytes);
    if (bytes.length < 2 || in.next() != VERSION) {
      throw new InvalidObjectException("it is in another format");
    }
    return new GraphReader(forms, in, in.next() != 0, checks);
  }

  private static Object run(GraphReader reader) throws IOException {
    try {
      return reader.run();
    } catch (IOException unreadable) {
      throw unreadable;
    } catch (Exception | StackOverflowError | LinkageError failure) {
      Throwable cause =
          failure instanceof ReflectiveOperationException && failure.getCause() != null
              ? failure.getCause()
              : failure;
      throw new IOException(cause.toString(), failure);
    }
  }
}
