package dev.escapement.internal.serial;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.NotSerializableException;
import java.io.ObjectInputFilter;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Java serialization, with an allow-list and limits on depth and on array sizes. */
public final class JavaSerializer {
  /** Nested sets cost time that doubles with each level, so this is also a bound on work. */
  static final int DEEPEST = 24;

  private final String cacheName;
  private final AllowList allowed;
  private final ClassLoader loader;

  public JavaSerializer(String cacheName, AllowList allowed, ClassLoader loader) {
    this.cacheName = cacheName;
    this.allowed = allowed;
    this.loader = loader;
  }

  /** Writes an object and reads it back, so that what other nodes would refuse is refused here. */
  public byte[] writeChecked(String role, Object object) {
    try {
      byte[] bytes = write(object);
      read(bytes);
      return bytes;
    } catch (IOException | RuntimeException | StackOverflowError failure) {
      String reason =
          failure instanceof NotSerializableException
              ? failure.getMessage() + " is not Serializable"
              : failure instanceof InvalidObjectException
                  ? failure.getMessage()
                  : failure.toString();
      throw new CacheException(
          "Cache "
              + cacheName
              + " cannot share a "
              + role
              + " of "
              + object.getClass().getName()
              + ": "
              + reason,
          failure);
    }
  }

  byte[] write(Object object) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(object);
    }
    return bytes.toByteArray();
  }

  public Object read(byte[] bytes) throws IOException {
    Input in = new Input(bytes);
    try (in) {
      return requireNonNull(in.readObject(), "it holds null");
    } catch (IOException | ClassNotFoundException | RuntimeException | LinkageError failure) {
      InvalidObjectException refusal =
          new InvalidObjectException(in.refusal == null ? failure.toString() : in.refusal);
      refusal.initCause(failure);
      throw refusal;
    }
  }

  private final class Input extends ObjectInputStream {
    private long elementsLeft;
    @Nullable String refusal;

    Input(byte[] bytes) throws IOException {
      super(new ByteArrayInputStream(bytes));
      // A hash table is announced as an array, and may be several times its number of entries.
      elementsLeft = 16L * bytes.length;
      ObjectInputFilter own = this::check;
      setObjectInputFilter(ObjectInputFilter.merge(own, getObjectInputFilter()));
    }

    private ObjectInputFilter.Status check(ObjectInputFilter.FilterInfo next) {
      Class<?> type = next.serialClass();
      elementsLeft -= Math.max(0, next.arrayLength());
      if (next.depth() > DEEPEST) {
        refusal = "it is nested more than " + DEEPEST + " deep";
      } else if (elementsLeft < 0) {
        refusal = "it announces arrays far larger than itself";
      } else if (type != null && !allowed.allows(type)) {
        refusal =
            type.getName()
                + " is not an allowed class; add to the remote section: allowedClasses: [\""
                + type.getName()
                + "\"]";
      }
      return refusal == null ? ObjectInputFilter.Status.ALLOWED : ObjectInputFilter.Status.REJECTED;
    }

    @Override
    protected Class<?> resolveClass(ObjectStreamClass description)
        throws IOException, ClassNotFoundException {
      try {
        return Class.forName(description.getName(), false, loader);
      } catch (ClassNotFoundException notInLoader) {
        return super.resolveClass(description);
      }
    }
  }
}
