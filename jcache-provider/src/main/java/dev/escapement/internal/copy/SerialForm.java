package dev.escapement.internal.copy;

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
 * those are copied by their own plans. It is for use within this JVM only.
 *
 * <p>Classes are kept beside the bytes, not named in them. So a copy has the very classes of the
 * original, whichever loader they came from, and no time goes into describing or finding them.
 */
final class SerialForm {
  /** Any thread's stack has room for this many nested objects. */
  static final int DEEPEST = 300;

  private final byte[] bytes;
  private final Object[] classes;

  private SerialForm(byte[] bytes, Object[] classes) {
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
      return new SerialForm(bytes.toByteArray(), output.classes.toArray());
    }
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
