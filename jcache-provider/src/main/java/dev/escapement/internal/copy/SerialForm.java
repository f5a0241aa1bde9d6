package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputFilter;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * An object as Java serialization writes it, with the objects that it refers to cut out, so that
 * those are copied by their own plans.
 *
 * <p>Classes are kept beside the bytes, not named in them. So a copy has the very classes of the
 * original, whichever loader they came from, and no time goes into describing or finding them.
 */
final class SerialForm {
  /** Any thread's stack has room for this many nested objects. */
  static final int DEEPEST = 300;

  /** Nested sets cost time that doubles with each level, so this is also a bound on work. */
  private static final int DEEPEST_FOREIGN = 24;

  // How a stored form gives each of its classes.
  private static final int NAMED = 0;
  private static final int GAP = 1;
  private static final int BASE_OF_PREVIOUS = 2;

  private final byte[] bytes;
  private final Object[] classes;

  /** Whether it was read from bytes that anyone may have written. */
  private final boolean foreign;

  private SerialForm(byte[] bytes, Object[] classes, boolean foreign) {
    this.foreign = foreign;
    this.bytes = bytes;
    this.classes = classes;
  }

  /**
   * Writes an object.
   *
   * @param keeps is asked about each object that the stream meets, the first being the root or its
   *     replacement
   * @param parts gets the objects that are not kept
   */
  static SerialForm write(Object root, Predicate<Object> keeps, List<@Nullable Object> parts)
      throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(128);
    try (Output output = new Output(bytes, keeps, parts)) {
      output.writeObject(root);
      output.flush();
      return new SerialForm(bytes.toByteArray(), output.classes.toArray(), false);
    }
  }

  /** Writes this form into a stored value. */
  void store(GraphWriter writer) {
    writer.out.unsigned(classes.length);
    Class<?> previous = Object.class;
    for (Object each : classes) {
      if (!(each instanceof ObjectStreamClass descriptor)) {
        throw new UncopyableException("holds a proxy; store the data behind it", null);
      }
      Class<?> type = descriptor.forClass();
      int way =
          type == Gap.class ? GAP : type == previous.getSuperclass() ? BASE_OF_PREVIOUS : NAMED;
      writer.out.write(way);
      if (way == NAMED) {
        writer.writeClass(type);
      }
      previous = type;
    }
    writer.out.block(bytes);
  }

  /** Reads a stored form. Its stream can make objects of no classes but those listed here. */
  static SerialForm load(GraphReader reader) throws IOException, ClassNotFoundException {
    Object[] classes = new Object[reader.in.count()];
    Class<?> type = Object.class;
    for (int index = 0; index < classes.length; index++) {
      int way = reader.in.next();
      type =
          way == GAP
              ? Gap.class
              : way == NAMED ? reader.readClass() : requireNonNull(type.getSuperclass());
      classes[index] = ObjectStreamClass.lookupAny(type);
    }
    return new SerialForm(reader.in.block(), classes, true);
  }

  /** Returns the first object that an object's serial form refers to. */
  static @Nullable Object firstPartOf(Object root) throws IOException {
    List<@Nullable Object> parts = new ArrayList<>();
    boolean[] begun = {false};
    write(
        root,
        object -> {
          boolean first = !begun[0];
          begun[0] = true;
          return first;
        },
        parts);
    return parts.get(0);
  }

  /** Reads a new object, with the given parts in the places of those that were cut out. */
  @Nullable Object read(IntFunction<@Nullable Object> parts)
      throws IOException, ClassNotFoundException {
    try (Input input = new Input(parts)) {
      return input.readObject();
    }
  }

  private static final class Gap implements Serializable {
    private static final long serialVersionUID = 1;

    final int part;

    Gap(int part) {
      this.part = part;
    }
  }

  private static final class Output extends ObjectOutputStream {
    final List<Object> classes = new ArrayList<>();
    private final Predicate<Object> keeps;
    private final List<@Nullable Object> parts;

    Output(OutputStream bytes, Predicate<Object> keeps, List<@Nullable Object> parts)
        throws IOException {
      super(bytes);
      this.keeps = keeps;
      this.parts = parts;
      enableReplaceObject(true);
    }

    @Override
    protected void writeStreamHeader() {}

    @Override
    protected void writeClassDescriptor(ObjectStreamClass descriptor) throws IOException {
      writeInt(classes.size());
      classes.add(descriptor);
    }

    @Override
    protected void annotateProxyClass(Class<?> type) throws IOException {
      writeInt(classes.size());
      classes.add(type);
    }

    @Override
    protected @Nullable Object replaceObject(@Nullable Object object) {
      if (object == null || keeps.test(object)) {
        return object;
      }
      parts.add(object);
      return new Gap(parts.size() - 1);
    }
  }

  private final class Input extends ObjectInputStream {
    private final IntFunction<@Nullable Object> parts;
    private long elements;

    Input(IntFunction<@Nullable Object> parts) throws IOException {
      super(new ByteArrayInputStream(bytes));
      this.parts = parts;
      enableResolveObject(true);
      ObjectInputFilter ofProcess = getObjectInputFilter();
      setObjectInputFilter(
          next -> {
            if (next.depth() > DEEPEST) {
              throw new StackOverflowError();
            }
            // A hash table is announced as an array, and may be several times its number of
            // entries.
            elements += Math.max(0, next.arrayLength());
            if (foreign && (next.depth() > DEEPEST_FOREIGN || elements > 16L * bytes.length)) {
              return ObjectInputFilter.Status.REJECTED;
            }
            // An application's list of allowed classes knows nothing of ours.
            return ofProcess == null || next.serialClass() == Gap.class
                ? ObjectInputFilter.Status.UNDECIDED
                : ofProcess.checkInput(next);
          });
    }

    @Override
    protected void readStreamHeader() {}

    @Override
    protected ObjectStreamClass readClassDescriptor() throws IOException {
      return (ObjectStreamClass) classes[readInt()];
    }

    @Override
    protected Class<?> resolveClass(ObjectStreamClass descriptor) {
      return descriptor.forClass();
    }

    @Override
    protected Class<?> resolveProxyClass(String[] interfaces) throws IOException {
      return (Class<?>) classes[readInt()];
    }

    @Override
    protected @Nullable Object resolveObject(Object object) {
      return object instanceof Gap gap ? parts.apply(gap.part) : object;
    }
  }
}
