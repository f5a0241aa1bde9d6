package dev.escapement.internal.copy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.NotSerializableException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.io.Serializable;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot by Java serialization, for use within this JVM only.
 *
 * <p>Classes are kept beside the bytes, not named in them. So a copy has the very classes of the
 * original, whichever loader they came from, and no time goes into describing or finding them.
 * Immutable parts and records need not be {@link Serializable}.
 */
final class SerializedSnapshot extends Snapshot {
  /** Some classes can be written but not read. The first snapshot with a class finds that out. */
  private static final ClassValue<AtomicBoolean> READ_BACK =
      new ClassValue<>() {
        @Override
        protected AtomicBoolean computeValue(Class<?> type) {
          return new AtomicBoolean();
        }
      };

  private final byte[] bytes;
  private final Object[] shared;

  private SerializedSnapshot(byte[] bytes, Object[] shared) {
    this.bytes = bytes;
    this.shared = shared;
  }

  static Snapshot of(Object value) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(128);
    try (Output output = new Output(bytes)) {
      output.writeObject(value);
      output.flush();
      SerializedSnapshot snapshot =
          new SerializedSnapshot(bytes.toByteArray(), output.shared.toArray());
      if (!output.untried.isEmpty()) {
        snapshot.read();
        output.untried.forEach(readBack -> readBack.set(true));
      }
      return snapshot;
    } catch (IOException | ClassNotFoundException | StackOverflowError failure) {
      throw new CacheException(
          "Cannot store a "
              + value.getClass().getName()
              + " by value: "
              + reason(failure)
              + ". Make it immutable or Serializable, set a copier, or set storeByValue to false",
          failure);
    }
  }

  private static String reason(Throwable failure) {
    if (failure instanceof StackOverflowError) {
      return "it is nested too deep for Java serialization";
    }
    return failure instanceof NotSerializableException
        ? failure.getMessage() + " is neither immutable nor Serializable"
        : failure.toString();
  }

  @Override
  protected Object restore() {
    try {
      return read();
    } catch (IOException | ClassNotFoundException failure) {
      throw new CacheException("Cannot copy a stored value: " + failure, failure);
    }
  }

  private Object read() throws IOException, ClassNotFoundException {
    try (Input input = new Input(bytes, shared)) {
      return input.readObject();
    }
  }

  /** Stands for a shared object, or with components for a call of a shared constructor. */
  private static final class StandIn implements Serializable {
    private static final long serialVersionUID = 1;

    final int index;

    @SuppressWarnings("serial") // Components that are not Serializable get stand-ins in turn.
    final @Nullable Object @Nullable [] components;

    StandIn(int index, @Nullable Object @Nullable [] components) {
      this.index = index;
      this.components = components;
    }
  }

  /** Carries the content of an {@link Optional}, which is not serializable. */
  private record Present(Object content) implements Serializable {}

  private static final class Output extends ObjectOutputStream {
    final List<Object> shared = new ArrayList<>();
    final List<AtomicBoolean> untried = new ArrayList<>();

    Output(OutputStream bytes) throws IOException {
      super(bytes);
      enableReplaceObject(true);
    }

    private int share(Object object) {
      shared.add(object);
      return shared.size() - 1;
    }

    private void note(Class<?> type) {
      AtomicBoolean readBack = READ_BACK.get(type);
      if (!readBack.get()) {
        untried.add(readBack);
      }
    }

    @Override
    protected void writeStreamHeader() {}

    @Override
    protected void writeClassDescriptor(ObjectStreamClass descriptor) throws IOException {
      note(descriptor.forClass());
      writeInt(share(descriptor));
    }

    @Override
    protected void annotateProxyClass(Class<?> type) throws IOException {
      writeInt(share(type));
    }

    @Override
    protected Object replaceObject(Object object) throws IOException {
      if (object instanceof Serializable) {
        return object;
      }
      if (Immutability.isImmutable(object)) {
        return new StandIn(share(object), null);
      }
      if (object instanceof Optional<?> optional) {
        return new Present(optional.orElseThrow());
      }
      if (!(object instanceof Record)) {
        return object;
      }
      try {
        note(object.getClass());
        return new StandIn(
            share(Records.canonicalConstructor(object.getClass())), Records.components(object));
      } catch (ReflectiveOperationException closed) {
        throw new IOException("its module does not open " + object.getClass().getName(), closed);
      }
    }
  }

  private static final class Input extends ObjectInputStream {
    private final Object[] shared;

    Input(byte[] bytes, Object[] shared) throws IOException {
      super(new ByteArrayInputStream(bytes));
      this.shared = shared;
      enableResolveObject(true);
    }

    @Override
    protected void readStreamHeader() {}

    @Override
    protected ObjectStreamClass readClassDescriptor() throws IOException {
      return (ObjectStreamClass) shared[readInt()];
    }

    @Override
    protected Class<?> resolveClass(ObjectStreamClass descriptor) {
      return descriptor.forClass();
    }

    @Override
    protected Class<?> resolveProxyClass(String[] interfaces) throws IOException {
      return (Class<?>) shared[readInt()];
    }

    @Override
    protected Object resolveObject(Object object) throws IOException {
      if (object instanceof Present present) {
        return Optional.of(present.content());
      }
      if (!(object instanceof StandIn standIn)) {
        return object;
      }
      Object target = shared[standIn.index];
      try {
        return standIn.components == null
            ? target
            : ((Constructor<?>) target).newInstance(standIn.components);
      } catch (ReflectiveOperationException failure) {
        throw new IOException(target + " failed", failure);
      }
    }
  }
}
