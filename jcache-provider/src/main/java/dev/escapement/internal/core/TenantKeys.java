package dev.escapement.internal.core;

import org.jspecify.annotations.Nullable;

/**
 * What a {@code CallerContext} also is if its framework wraps the keys of tenants. A cache may do
 * that itself.
 */
public interface TenantKeys {
  /** A key as its user gave it, with its tenant if it has one. */
  record Owned(@Nullable String tenant, Object key) {}

  default boolean hasTenants() {
    return true;
  }

  /** Returns the key under which a tenant's is stored. */
  Object keyOf(String tenant, Object key);

  /** Undoes {@link #keyOf}. Any other key has no tenant. */
  Owned ownerOf(Object stored);
}
