package dev.escapement.spring.internal.boot;

import dev.escapement.internal.inspect.Console;
import dev.escapement.tier.TierException;
import java.util.Map;
import java.util.function.Supplier;
import javax.cache.CacheException;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.BeanWrapperImpl;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;
import org.springframework.boot.actuate.endpoint.web.WebEndpointResponse;
import org.springframework.boot.actuate.endpoint.web.annotation.WebEndpoint;
import org.springframework.lang.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.web.context.request.RequestAttributes;
import org.springframework.web.context.request.RequestContextHolder;

/**
 * Serves the console at {@code /actuator/escapement}, and its facts as JSON below that. Names and
 * keys are parameters, since a path cannot hold every text. Boot 3 knows an optional one only by
 * Spring's own {@code Nullable}.
 */
@WebEndpoint(id = ConsoleEndpoint.ID)
public final class ConsoleEndpoint {
  static final String ID = "escapement";

  private static final int FORBIDDEN = 403;
  private static final boolean HAS_SPRING_WEB =
      ClassUtils.isPresent(
          "org.springframework.web.context.request.RequestContextHolder",
          ConsoleEndpoint.class.getClassLoader());

  private final Console console;
  private final boolean mayWrite;

  ConsoleEndpoint(Console console, boolean mayWrite) {
    this.console = console;
    this.mayWrite = mayWrite;
  }

  @ReadOperation(produces = "text/html")
  public String page(@Nullable String cache, @Nullable String key, @Nullable String tenant) {
    return pageWith(HAS_SPRING_WEB ? csrfHeader() : Map.of(), cache, key, tenant);
  }

  String pageWith(
      Map<String, String> headers,
      @Nullable String cache,
      @Nullable String key,
      @Nullable String tenant) {
    return console.page(new Console.Request(cache, key, tenant, mayWrite, headers));
  }

  /** Spring Security leaves its token in each servlet request. */
  private static Map<String, String> csrfHeader() {
    RequestAttributes request = RequestContextHolder.getRequestAttributes();
    Object token =
        request == null
            ? null
            : request.getAttribute(
                "org.springframework.security.web.csrf.CsrfToken", RequestAttributes.SCOPE_REQUEST);
    return token == null ? Map.of() : headerOf(token);
  }

  /** Returns the header that carries one of Spring Security's CSRF tokens. */
  static Map<String, String> headerOf(Object token) {
    BeanWrapper parts = new BeanWrapperImpl(token);
    return Map.of(
        String.valueOf(parts.getPropertyValue("headerName")),
        String.valueOf(parts.getPropertyValue("token")));
  }

  @ReadOperation
  public WebEndpointResponse<Map<String, Object>> read(
      @Selector String part,
      @Nullable String cache,
      @Nullable String key,
      @Nullable String tenant) {
    return switch (part) {
      case "caches" ->
          answer(() -> Map.of("node", console.getNode(), "caches", console.getCaches()));
      case "keys" ->
          answer(
              () ->
                  Map.of(
                      "hottest", console.hottestKeys(needed("cache", cache), tenant),
                      "costliest", console.costliestKeys(needed("cache", cache), tenant)));
      case "entries" ->
          answer(
              () ->
                  Map.of(
                      "entries",
                      console.lookUp(needed("cache", cache), needed("key", key), tenant)));
      default ->
          refusal(WebEndpointResponse.STATUS_NOT_FOUND, "There are caches, keys and entries");
    };
  }

  /** Boot takes a write only as JSON, which a form on another site cannot send. */
  @WriteOperation
  public WebEndpointResponse<Map<String, Object>> remove(
      @Selector String part,
      @Nullable String cache,
      @Nullable String key,
      @Nullable String tag,
      @Nullable String tenant) {
    if (!part.equals("removals")) {
      return refusal(WebEndpointResponse.STATUS_NOT_FOUND, "There are only removals");
    } else if (tag != null && (cache != null || key != null)) {
      return refusal(
          WebEndpointResponse.STATUS_BAD_REQUEST,
          "A removal has either a tag, which leaves all caches, or a cache and a key");
    }
    return answer(
        () -> {
          if (tag != null) {
            console.removeTag(tag, tenant);
            return Map.of("message", "Removed the tag " + tag + ".");
          }
          boolean found = console.removeKey(needed("cache", cache), needed("key", key), tenant);
          String message =
              found
                  ? "Removed the key " + key
                  : "Found no entry for the key " + key + " from this node";
          return Map.of("hadEntry", found, "message", message + ".");
        });
  }

  private static String needed(String name, @Nullable String value) {
    if (value == null) {
      throw new IllegalArgumentException("The parameter " + name + " is missing");
    }
    return value;
  }

  private static WebEndpointResponse<Map<String, Object>> answer(
      Supplier<Map<String, Object>> call) {
    try {
      return new WebEndpointResponse<>(call.get());
    } catch (SecurityException off) {
      return refusal(FORBIDDEN, off.getMessage());
    } catch (IllegalArgumentException wrong) {
      return refusal(WebEndpointResponse.STATUS_BAD_REQUEST, wrong.getMessage());
    } catch (CacheException | TierException failure) {
      return refusal(WebEndpointResponse.STATUS_SERVICE_UNAVAILABLE, failure.getMessage());
    }
  }

  private static WebEndpointResponse<Map<String, Object>> refusal(
      int status, @Nullable String why) {
    return new WebEndpointResponse<>(Map.of("message", String.valueOf(why)), status);
  }
}
