package dev.escapement.internal.entry;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.spill.ObjectBytes;
import dev.escapement.internal.spill.ValueBytes;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of stored values below the heap. A reference or a copy is the object's own bytes. An
 * {@link EncodedValue} is:
 *
 * <pre>
 * | form: 1 | what the tier has said, in a local copy | hash of a declared type: 4? | value ... |
 * </pre>
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer wraps a whole array.
public final class SpilledValues implements ValueBytes {
  // The forms of an encoded value, to which HAS_FACTS may be added.
  private static final int NULL = 0;
  private static final int BY_CODEC = 1;
  private static final int AS_OBJECT = 2;
  private static final int HAS_FACTS = 4;

  private final EntryKind kind;
  private final ObjectBytes objects;
  private final boolean takesSnapshots;
  private final Map<Integer, TypedCodec> types = new ConcurrentHashMap<>();

  public SpilledValues(EntryKind kind, ObjectBytes objects, boolean hasCopier) {
    this.kind = kind;
    this.objects = objects;
    takesSnapshots = kind.codec() != Codec.BY_REFERENCE && !hasCopier;
  }

  /** Says how values are written, so that the files of another kind of cache are not read. */
  public String format() {
    return kind.codec() instanceof TypedCodec ? "declared types" : "objects";
  }

  /** Makes the values of a type readable, and says whether its hash is its own. */
  public boolean register(TypedCodec codec) {
    return types
        .computeIfAbsent(codec.name().hashCode(), hash -> codec)
        .name()
        .equals(codec.name());
  }

  @Override
  public byte[] write(Object key, Object stored) throws IOException {
    if (!(kind.codec() instanceof ByteCodec)) {
      return objects.write(requireNonNull(kind.codec().thaw(stored)));
    }
    EncodedValue value = (EncodedValue) stored;
    byte[] bytes = value.bytes;
    int form = bytes == null && value.frozen == null ? NULL : BY_CODEC;
    if (bytes == null && value.frozen != null) {
      Object copy = Snapshot.thaw(value.frozen);
      form = value.codec instanceof TypedCodec ? BY_CODEC : AS_OBJECT;
      bytes =
          form == AS_OBJECT
              ? objects.write(copy)
              : ((EncodedValue) value.codec.freeze(key, copy, true)).bytes;
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(form | (value.lineage() == null ? 0 : HAS_FACTS));
    if (value.lineage() != null) {
      out.writeBytes(bytesOf(value.facts()));
    }
    if (value.codec instanceof TypedCodec typed) {
      if (!register(typed)) {
        throw new InvalidObjectException("the name of its type has the hash of another");
      }
      out.writeBytes(ByteBuffer.allocate(Integer.BYTES).putInt(typed.name().hashCode()).array());
    }
    if (bytes != null) {
      out.writeBytes(bytes);
    }
    return out.toByteArray();
  }

  private byte[] bytesOf(EncodedValue.Facts facts) throws IOException {
    byte[] tags =
        facts.tags().isEmpty() ? new byte[0] : objects.write(facts.tags().toArray(String[]::new));
    return ByteBuffer.allocate(3 * Long.BYTES + 1 + Integer.BYTES + tags.length)
        .putLong(facts.written())
        .putLong(facts.deadline())
        .putLong(facts.expires())
        .put((byte) (facts.ownLifetime() ? 1 : 0))
        .putInt(tags.length)
        .put(tags)
        .array();
  }

  private EncodedValue.Facts factsOf(ByteBuffer in) throws IOException {
    long written = in.getLong();
    long deadline = in.getLong();
    long expires = in.getLong();
    boolean ownLifetime = in.get() != 0;
    int end = in.getInt() + in.position();
    Set<String> tags =
        end == in.position()
            ? Set.of()
            : Set.of((String[]) objects.read(in.array(), in.position(), end));
    in.position(end);
    return new EncodedValue.Facts(tags, written, deadline, expires, ownLifetime);
  }

  @Override
  public @Nullable Object read(Object key, byte[] bytes, int from, int to, boolean lasts)
      throws IOException {
    if (!kind.keyType().isInstance(key)) {
      throw new InvalidObjectException("its key is no " + kind.keyType().getName());
    }
    if (kind.codec() instanceof ByteCodec codec) {
      return readEncoded(codec, key, ByteBuffer.wrap(bytes, from, to - from), lasts);
    }
    Object value = kind.valueType().cast(objects.read(bytes, from, to));
    if (!takesSnapshots || value instanceof String) {
      return value;
    }
    return lasts ? Snapshot.freeze(value) : new OneRead(value, bytes, from, to);
  }

  private @Nullable EncodedValue readEncoded(
      ByteCodec usual, Object key, ByteBuffer in, boolean lasts) throws IOException {
    int head = in.get();
    int form = head & ~HAS_FACTS;
    EncodedValue.Facts facts = head == form ? null : factsOf(in);
    EncodedValue value;
    if (usual instanceof TypedCodec) {
      TypedCodec codec = types.get(in.getInt());
      if (codec == null) {
        return null;
      }
      value = codec.open(key, form == NULL ? null : in.slice());
    } else if (form == AS_OBJECT) {
      Object object = objects.read(in.array(), in.position(), in.limit());
      value = new EncodedValue(usual, null, Snapshot.freeze(object), 0);
    } else {
      byte[] bytes = Arrays.copyOfRange(in.array(), in.position(), in.limit());
      value = new EncodedValue(usual, bytes, null, bytes.length);
      if (lasts) {
        Object frozen = Snapshot.ofDeserialized(requireNonNull(usual.thaw(value)));
        value = new EncodedValue(usual, bytes, frozen, bytes.length);
      }
    }
    return facts == null ? value : value.with(lasts ? facts.compact() : facts);
  }

  /** Gives its first caller the object that was deserialized, which spares that one two copies. */
  private final class OneRead extends Snapshot {
    private final AtomicReference<@Nullable Object> first;
    private final byte[] bytes;
    private final int from;
    private final int to;

    OneRead(Object value, byte[] bytes, int from, int to) {
      first = new AtomicReference<>(value);
      this.bytes = bytes;
      this.from = from;
      this.to = to;
    }

    @Override
    protected Object restore() {
      Object value = first.getAndSet(null);
      try {
        return value != null ? value : objects.read(bytes, from, to);
      } catch (IOException failure) {
        throw new UncheckedIOException("A value that was readable no longer is", failure);
      }
    }
  }
}
