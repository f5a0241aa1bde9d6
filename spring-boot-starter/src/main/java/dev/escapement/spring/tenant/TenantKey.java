package dev.escapement.spring.tenant;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * The key of a tenant's entry, as the native cache, a tagger or a listener sees it.
 *
 * @param tenant as {@link CurrentTenant} has named it
 * @param key as Spring has made it
 */
public record TenantKey(String tenant, Object key) implements Serializable {
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TenantKey that && key.equals(that.key) && tenant.equals(that.tenant);
  }

  /** Tenants are often numbered, and so are keys. A small factor would make many pairs collide. */
  @Override
  public int hashCode() {
    return tenant.hashCode() * 0x9E3779B1 + key.hashCode();
  }
}
