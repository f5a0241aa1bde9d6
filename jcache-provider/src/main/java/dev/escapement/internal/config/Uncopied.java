package dev.escapement.internal.config;

import dev.escapement.Copier;

/**
 * Stands for Ehcache's {@code IdentityCopier}, where only the keys or only the values are copied.
 */
public final class Uncopied implements Copier<Object> {
  @Override
  public Object copy(Object original) {
    return original;
  }
}
