package dev.escapement.internal.entry;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.PackedNames;
import dev.escapement.internal.engine.TagsAndDeadline;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The stored form that a {@link ByteCodec} gives. With neither a snapshot nor bytes, it is a cached
 * null.
 */
public final class EncodedValue {
  /**
   * What the tier says about an entry.
   *
   * @param written an offset of the cache's clock, as the deadline is
   * @param expires the deadline as the tier holds it
   */
  public record Facts(
      Set<String> tags, long written, long deadline, long expires, boolean ownLifetime) {
    Facts compact() {
      return DependencyNames.anyIn(tags)
          ? new Facts(new PackedNames(tags), written, deadline, expires, ownLifetime)
          : this;
    }
  }

  public final ByteCodec codec;
  public final byte @Nullable [] bytes;

  /** What copies are made from. If it is null, each is read from the bytes. */
  final @Nullable Object frozen;

  /** The serialized length or an estimate of it, or 0 if the value is not measured. */
  final int size;

  private final @Nullable Facts facts;
  private final @Nullable EntryRules rules;

  EncodedValue(ByteCodec codec, byte @Nullable [] bytes, @Nullable Object frozen, int size) {
    this(codec, bytes, frozen, size, null, null);
  }

  private EncodedValue(
      ByteCodec codec,
      byte @Nullable [] bytes,
      @Nullable Object frozen,
      int size,
      @Nullable Facts facts,
      @Nullable EntryRules rules) {
    this.codec = codec;
    this.bytes = bytes;
    this.frozen = frozen;
    this.size = size;
    this.facts = facts;
    this.rules = rules;
  }

  /** Returns this value with the rules of the call that writes or fetches it. */
  public EncodedValue with(EntryRules ofCall) {
    return new EncodedValue(codec, bytes, frozen, size, facts, ofCall);
  }

  public EncodedValue with(Facts known) {
    return new EncodedValue(codec, bytes, frozen, size, known, rules);
  }

  /** Returns this value without what a local copy has no use for. */
  public EncodedValue asCopy() {
    return new EncodedValue(
        codec,
        frozen == null || codec.comparesCopies() ? bytes : null,
        frozen,
        size,
        facts == null ? null : facts.compact(),
        null);
  }

  /** Returns null for a value that has neither come from the tier nor gone there. */
  public @Nullable TagsAndDeadline lineage() {
    return facts == null ? null : new TagsAndDeadline(facts.tags, facts.deadline);
  }

  /** Only for a value that came from the tier, or went to it. */
  public Facts facts() {
    return requireNonNull(facts);
  }

  /** Only for a value on its way between a caller and the tier. */
  public EntryRules rules() {
    return requireNonNull(rules);
  }
}
