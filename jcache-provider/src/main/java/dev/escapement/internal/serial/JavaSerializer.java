package dev.escapement.internal.serial;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.BaseFields;
import dev.escapement.internal.copy.Contents;
import dev.escapement.internal.copy.DeepEquality;
import dev.escapement.internal.copy.Immutability;
import dev.escapement.internal.copy.ReplacingOutput;
import dev.escapement.internal.copy.Snapshot;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.NotSerializableException;
import java.io.ObjectInputFilter;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.util.Arrays;
import java.util.Optional;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * Java serialization, with an allow-list and limits on depth and on array sizes. The parts of a
 * value that are not {@code Serializable} go in as {@link StandIn}s.
 */
public final class JavaSerializer {
  /** Nested sets cost time that doubles with each level, so this is also a bound on work. */
  static final int DEEPEST = 24;

  private static final String TOO_DEEP =
      "it is nested more than "
          + DEEPEST
          + " deep. Hold a chain's links in a list, or keep it in a cache that is not remote";

  private final String cacheName;
  private final AllowList allowed;
  private final ClassLoader loader;
  private final JsonStyle.ByFields style;
  private final AnyJackson jackson;

  public JavaSerializer(String cacheName, AllowList allowed, ClassLoader loader) {
    this.cacheName = cacheName;
    this.allowed = allowed;
    this.loader = loader;
    style = new JsonStyle.ByFields(allowed, loader);
    jackson = new AnyJackson(style);
  }

  /**
   * A value in the tier's format.
   *
   * @param frozen what to copy it from, or null if only reading the bytes gives a true copy
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Written(byte[] bytes, @Nullable Object frozen) {}

  /** Writes an object and reads it back, so that what other nodes would refuse is refused here. */
  public byte[] writeChecked(String role, Object object) {
    try {
      byte[] bytes = write(object);
      read(bytes);
      return bytes;
    } catch (IOException | RuntimeException | StackOverflowError failure) {
      throw refusal(role, object, reason(object, failure), failure);
    }
  }

  /** As {@link #writeChecked}, and refuses a value that a node would get back changed. */
  public Written writeValue(Object value) {
    String damage;
    try {
      damage = Contents.laziness(value);
      if (damage == null) {
        Trial trial = tryOut(value);
        damage = trial.damage;
        if (damage == null) {
          return trial.written;
        }
      }
    } catch (IOException | RuntimeException | StackOverflowError failure) {
      throw refusal("value", value, reason(value, failure), failure);
    }
    throw refusal("value", value, damage, null);
  }

  private record Trial(Written written, @Nullable String damage) {}

  /** The plain form comes first, since every release reads it. */
  private Trial tryOut(Object value) throws IOException {
    StandIns standIns = new StandIns();
    byte[] plain = write(value, standIns);
    byte[] whole;
    try {
      Trial trial = tryOut(value, plain, plain, standIns.hasJson);
      whole = trial.damage == null ? null : BaseFields.write(value, standIns);
      if (whole == null) {
        return trial;
      }
    } catch (InvalidObjectException unreadable) {
      whole = BaseFields.write(value, standIns);
      if (whole == null) {
        throw unreadable;
      }
    }
    return tryOut(value, plain, whole, standIns.hasJson);
  }

  private Trial tryOut(Object value, byte[] plain, byte[] bytes, boolean hasJson)
      throws IOException {
    Object read = read(bytes);
    // Every node serves copies of what it has read, in which hashed collections are rebuilt.
    Object frozen = Snapshot.ofDeserialized(read);
    return new Trial(
        new Written(bytes, Immutability.isImmutable(value) ? value : frozen),
        damage(value, plain, frozen == null ? read : Snapshot.thaw(frozen), hasJson));
  }

  private @Nullable String damage(Object value, byte[] bytes, Object copy, boolean hasJson)
      throws IOException {
    DeepEquality.Difference difference =
        DeepEquality.afterJavaSerialization(
            value, copy, field -> hasJson && JsonOmissions.isDeliberate(field));
    // A value that other threads are changing, such as a counter, differs for that reason alone.
    if (difference == null
        || (!difference.inUnserializedBase()
            && !Arrays.equals(bytes, write(value, new StandIns())))) {
      return null;
    } else if (hasJson) {
      return difference.text()
          + ". Make its classes Serializable, with their bases, or mark the field transient or"
          + " @JsonIgnore if it may be lost";
    }
    return difference.text()
        + (difference.inUnserializedBase()
            ? ", since Java serialization skips the fields of a base class that is not"
                + " Serializable. Make that class and what it holds Serializable, or the field transient"
            : " from Java serialization" + cycleAdvice(value));
  }

  private static String reason(Object object, Throwable failure) {
    if (failure instanceof NotSerializableException) {
      String type = String.valueOf(failure.getMessage());
      String path = Contents.pathToUnserializable(object, type);
      return type
          + " is not Serializable. Make it so, or make transient the field that holds it"
          + (path == null ? "" : ", at " + path);
    } else if (failure instanceof StackOverflowError) {
      return TOO_DEEP;
    } else if (!(failure instanceof InvalidObjectException)) {
      return failure.toString();
    }
    return failure.getMessage()
        + (failure.getCause() instanceof RuntimeException ? cycleAdvice(object) : "");
  }

  private static String cycleAdvice(Object value) {
    String path = Contents.pathToFragileCycle(value);
    return path == null
        ? ". Change its serial form, or keep it in a cache that is not remote"
        : ". Java serialization cannot restore the cycle through "
            + path
            + ". Use an ArrayList or an ordinary class there, or refer back by an id";
  }

  private CacheException refusal(
      String role, Object object, String reason, @Nullable Throwable cause) {
    return new CacheException(
        "Cache %s cannot share a %s of %s: %s"
            .formatted(cacheName, role, object.getClass().getName(), reason),
        cause);
  }

  byte[] write(Object object) throws IOException {
    return write(object, same -> same);
  }

  private static byte[] write(Object object, ReplacingOutput.Replacer replacer) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ReplacingOutput(bytes, replacer)) {
      out.writeObject(object);
    }
    return bytes.toByteArray();
  }

  public Object read(byte[] bytes) throws IOException {
    Input in = new Input(bytes);
    try (in) {
      BaseFields.read(in);
      Object object = requireNonNull(in.readObject(), "it holds null");
      in.shapes.checkBases();
      return object;
    } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError failure) {
      InvalidObjectException refusal =
          new InvalidObjectException(in.refusal == null ? failure.toString() : in.refusal);
      refusal.initCause(failure);
      throw refusal;
    }
  }

  static Class<?> load(String name, ClassLoader loader) throws ClassNotFoundException {
    try {
      return Class.forName(name, false, loader);
    } catch (ClassNotFoundException notInLoader) {
      return Class.forName(name, false, JavaSerializer.class.getClassLoader());
    }
  }

  private final class StandIns implements ReplacingOutput.Replacer {
    boolean hasJson;

    @Override
    public Object replace(Object object) throws IOException {
      Object written = StandIn.of(object, jackson);
      hasJson |= written instanceof StandIn && !(object instanceof Optional<?>);
      return written;
    }
  }

  private final class Input extends ObjectInputStream {
    final ClassShapes shapes = new ClassShapes();
    private long elementsLeft;
    @Nullable String refusal;

    Input(byte[] bytes) throws IOException {
      super(new ByteArrayInputStream(bytes));
      // A hash table is announced as an array, and may be several times its number of entries.
      elementsLeft = 16L * bytes.length;
      ObjectInputFilter own = this::check;
      setObjectInputFilter(ObjectInputFilter.merge(own, getObjectInputFilter()));
      enableResolveObject(true);
    }

    @Override
    protected @Nullable Object resolveObject(@Nullable Object object) throws IOException {
      return object instanceof StandIn standIn ? standIn.restore(style, jackson) : object;
    }

    private ObjectInputFilter.Status check(ObjectInputFilter.FilterInfo next) {
      Class<?> type = next.serialClass();
      elementsLeft -= Math.max(0, next.arrayLength());
      if (next.depth() > DEEPEST) {
        refusal = TOO_DEEP;
      } else if (elementsLeft < 0) {
        refusal = "it announces arrays far larger than itself";
      } else if (type != null && !allowed.allows(type)) {
        refusal = AllowList.refusalOf(type.getName());
      }
      return refusal == null ? ObjectInputFilter.Status.ALLOWED : ObjectInputFilter.Status.REJECTED;
    }

    @Override
    protected Class<?> resolveClass(ObjectStreamClass description)
        throws IOException, ClassNotFoundException {
      Class<?> type = find(description);
      if (allowed.allows(type)) { // A look at another would run its initializer.
        shapes.check(description, type);
      }
      return type;
    }

    private Class<?> find(ObjectStreamClass description)
        throws IOException, ClassNotFoundException {
      try {
        return load(description.getName(), loader);
      } catch (ClassNotFoundException primitiveOrAbsent) {
        return super.resolveClass(description);
      }
    }
  }
}
