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
 *
 * <h2>Stored format: Values</h2>
 *
 * <p>A value is the byte {@code F8}, a byte that says whether the sets and maps of a cycle are
 * filled early (1) or last (0), and one object. An object is a code, a head, and then its parts,
 * each an object. In this section a number has seven bits in a byte, the lowest first, and a signed
 * one has its sign in the lowest bit. A text is twice its length and UTF-8, or twice its length
 * plus one and UTF-16.
 *
 * <ul>
 *   <li>0 - Object: Null
 *   <li>1 - Object: An earlier object. Head: Its number among those that have parts or an identity
 *   <li>2 - Object: Of a class that has not occurred yet. Head: {@code shape: 8}, {@code use: 1},
 *       how many bytes the name shares with the previous one, and the length and bytes of the rest.
 *       Parts: As for 112
 *   <li>3 - Object: A constant. Head: Its owner as a class, and its name
 *   <li>4 - Object: A field that a constructor sets
 *   <li>5 - Object: What {@code writeReplace} has replaced. Parts: The replacement
 *   <li>6 - Object: A whole cycle. Head: A serial form. Parts: What that leaves out
 *   <li>7 - Object: A {@code Class}. Head: Code 2, or 112 and above
 *   <li>8 to 63 - Object: A string, number, time or primitive array, as listed in {@code
 *       ScalarForms}. Head: Its value
 *   <li>64 to 111 - Object: A container of the JDK, as listed in {@code JdkContainers}. Head: For a
 *       map, 1 if it is in the order of access. The number of parts. Parts: A comparator and the
 *       contents, or what it is a view of
 *   <li>112 and above - Object: Of an earlier class. Head: An enum's name, an array's length, or a
 *       serial form if the class has its own serialization code. Parts: Its fields, those of base
 *       classes first, or what the form leaves out
 * </ul>
 *
 * <p>The shape is the start of a SHA-256 of the class's name, and of its fields' names and generic
 * types. The use is 0 as a rule, 1 if {@code transient} fields are included, and 2 for the class
 * itself. A serial form is a list of classes, a stream of Java serialization that can name only
 * those, and the number of objects that are cut out of it.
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

  private final StoredForms forms;

  public GraphFormat(Classes classes) {
    forms = new StoredForms(classes);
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
    Object frozen =
        CopyPlans.of(value).shares(value) ? value : CopyRecorder.ofDetached(value, unequal);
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
          && DeepEquality.between(Snapshot.thaw(CopyRecorder.ofDetached(value, unequal)), readBack)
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
