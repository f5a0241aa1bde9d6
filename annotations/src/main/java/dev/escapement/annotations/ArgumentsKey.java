package dev.escapement.annotations;

import java.util.Arrays;
import javax.cache.annotation.GeneratedCacheKey;
import org.jspecify.annotations.Nullable;

/**
 * The key of a cached method's entry, unless it has a generator. A single key argument that is
 * neither null nor an array is the key by itself. Equal arguments give the same entry on every
 * node.
 */
public final class ArgumentsKey implements GeneratedCacheKey {
  private static final long serialVersionUID = 1;

  @SuppressWarnings("serial") // Escapement copies and shares what is not Serializable too.
  private final @Nullable Object[] arguments;

  /** Takes the arguments that make up the key, in their order. */
  public ArgumentsKey(@Nullable Object... arguments) {
    this.arguments = arguments.clone();
  }

  /** Returns those arguments. */
  public @Nullable Object[] arguments() {
    return arguments.clone();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ArgumentsKey that && Arrays.deepEquals(arguments, that.arguments);
  }

  /** Arguments are often small numbers. The usual factor of 31 would make many pairs collide. */
  @Override
  public int hashCode() {
    int hash = 1;
    for (Object argument : arguments) {
      hash = hash * 0x9E3779B1 + (argument == null ? 0 : hashOf(argument));
    }
    return hash;
  }

  private static int hashOf(Object argument) {
    return argument.getClass().isArray()
        ? Arrays.deepHashCode(new Object[] {argument})
        : argument.hashCode();
  }

  @Override
  public String toString() {
    return Arrays.deepToString(arguments);
  }
}
