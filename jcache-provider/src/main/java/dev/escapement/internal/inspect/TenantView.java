package dev.escapement.internal.inspect;

import dev.escapement.CallerContext;
import dev.escapement.internal.core.CallerScope;
import dev.escapement.internal.core.TenantKeys;
import dev.escapement.internal.core.TenantKeys.Owned;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Translates between stored keys and tags and those that one tenant knows. A framework wraps a
 * tenant's key in an object; a hybrid cache, and every tag, puts the tenant before the text.
 *
 * @param ofCache the cache's own way, which takes the place of both
 * @param tenant null for what belongs to none
 */
record TenantView(CallerScope callers, @Nullable TenantKeys ofCache, @Nullable String tenant) {
  /** How {@link CallerContext#tagOf} begins: the length of the tenant's name comes next. */
  private static final Pattern PREFIX = Pattern.compile("\u001f(\\d{1,9}):");

  Owned ownerOf(Object stored) {
    if (ofCache != null) {
      return ofCache.ownerOf(stored);
    } else if (stored instanceof String text) {
      Matcher prefix = PREFIX.matcher(text);
      int end = prefix.lookingAt() ? prefix.end() + Integer.parseInt(prefix.group(1)) : -1;
      return end >= 0 && end < text.length()
          ? new Owned(text.substring(prefix.end(), end), text.substring(end + 1))
          : new Owned(null, text);
    }
    return callers.context instanceof TenantKeys wrapping
        ? wrapping.ownerOf(stored)
        : new Owned(null, stored);
  }

  /** Returns a key or a tag as the tenant knows it, or null if it is another's. */
  @Nullable Object own(Object stored) {
    Owned owned = ownerOf(stored);
    return Objects.equals(owned.tenant(), tenant) ? owned.key() : null;
  }

  /** As {@link #own}, for what an entry refers to, which may also be common to all. */
  String shown(Object stored) {
    Owned owned = ownerOf(stored);
    return owned.tenant() == null || owned.tenant().equals(tenant)
        ? KeySearch.textOf(owned.key())
        : "(a tenant's)";
  }

  /** Returns the forms in which a cache may have stored the tenant's key. */
  List<Object> storedForms(Object key) {
    List<Object> forms = new ArrayList<>();
    if (tenant == null) {
      return ownerOf(key).tenant() == null ? List.of(key) : forms;
    } else if (ofCache != null) {
      return List.of(ofCache.keyOf(tenant, key));
    }
    if (callers.context instanceof TenantKeys wrapping) {
      forms.add(wrapping.keyOf(tenant, key));
    }
    if (key instanceof String text) {
      forms.add(CallerScope.keyOf(tenant, text));
    }
    return forms;
  }
}
