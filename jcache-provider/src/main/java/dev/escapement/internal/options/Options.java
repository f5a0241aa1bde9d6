package dev.escapement.internal.options;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.options.Option.Group;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Checked values for some of the {@link Option}s. It is immutable. */
@SuppressWarnings({
  "unchecked",
  "TypeParameterUnusedInFormals"
}) // Each option has values of one type.
public final class Options implements Serializable {
  private static final long serialVersionUID = 1;
  public static final Options NONE = new Options(Map.of());

  private final HashMap<Option, Object> values;

  private Options(Map<Option, Object> values) {
    this.values = new HashMap<>(values);
  }

  /** Returns the options of a cache and its tier that {@link #byKey} has given. */
  public static Options of(Map<String, Object> byKey) {
    Options options = NONE;
    for (Option option : Option.in(Group.CACHE, Group.CODE, Group.TIER_USE)) {
      Object value = byKey.get(option.key);
      options = value == null ? options : options.with(option, value);
    }
    return options;
  }

  public Options with(Option option, Object value) {
    option.kind.check(option.key, requireNonNull(value, option.key));
    Options changed = new Options(values);
    changed.values.put(option, value);
    return changed;
  }

  public Options without(Option option) {
    Options changed = new Options(values);
    changed.values.remove(option);
    return changed;
  }

  /** Returns those of these options that pass a test. */
  public Options only(Predicate<Option> test) {
    Options kept = new Options(values);
    kept.values.keySet().removeIf(test.negate());
    return kept;
  }

  /** Returns these options, with what they leave unset taken from others. */
  public Options orElse(Options others) {
    Options merged = new Options(others.values);
    merged.values.putAll(values);
    return merged;
  }

  public boolean has(Option option) {
    return values.containsKey(option);
  }

  /** Returns an option's value, if it is set. */
  public <T> Optional<T> find(Option option) {
    return Optional.ofNullable((T) values.get(option));
  }

  /** Returns the value of an option that is set, or that has a default. */
  public <T> T get(Option option) {
    Object value = values.get(option);
    return (T) (value == null ? requireNonNull(option.fallback, option.key) : value);
  }

  /** Returns the options that are set, by name. */
  public Map<String, Object> byKey() {
    Map<String, Object> named = new TreeMap<>();
    values.forEach((option, value) -> named.put(option.key, value));
    return named;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Options that && values.equals(that.values);
  }

  @Override
  public int hashCode() {
    return byKey().hashCode();
  }
}
