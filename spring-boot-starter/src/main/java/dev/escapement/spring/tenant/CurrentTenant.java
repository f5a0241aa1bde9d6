package dev.escapement.spring.tenant;

import static java.util.Objects.requireNonNull;

import dev.escapement.CallerContext;
import org.jspecify.annotations.Nullable;

/**
 * Names the tenant that the calling thread works for. With a bean of this type, each tenant has its
 * own keys and tags, in every annotation, in Spring's {@code Cache} and in {@code HybridCache}. All
 * tenants share each cache and its bound.
 */
@FunctionalInterface
public interface CurrentTenant {
  /** Returns the tenant, or null for none. Every hit calls this, so it should be quick. */
  @Nullable String name();

  /** Returns the tag that all entries of a tenant have. Remove it to clear that tenant. */
  static String tagOf(String tenant) {
    return CallerContext.tagOf(requireNonNull(tenant, "tenant"), "");
  }
}
