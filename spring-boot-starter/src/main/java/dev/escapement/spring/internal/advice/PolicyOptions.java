package dev.escapement.spring.internal.advice;

import static dev.escapement.spring.internal.advice.CachedMethod.refuseIf;

import dev.escapement.EntryOptions;
import java.time.Duration;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.format.datetime.standard.DurationFormatterUtils;

/** Reads the attributes of one {@code @CachePolicy}. */
public final class PolicyOptions {
  private static final Pattern BARE_NUMBER = Pattern.compile("[+-]?\\d+");
  private static final Pattern SHARE = Pattern.compile("0(\\.\\d+)?");

  private final MergedAnnotation<?> policy;
  private final UnaryOperator<String> placeholders;
  private EntryOptions options = EntryOptions.defaults();

  PolicyOptions(MergedAnnotation<?> policy, UnaryOperator<String> placeholders) {
    this.policy = policy;
    this.placeholders = placeholders;
  }

  EntryOptions read() {
    duration("expireAfterWrite", EntryOptions::withExpiry);
    duration("refreshAfterWrite", EntryOptions::withRefreshAfter);
    duration("staleFallback", EntryOptions::withStaleFallback);
    duration("softTimeout", EntryOptions::withSoftTimeout);
    duration("hardTimeout", EntryOptions::withHardTimeout);
    duration("localExpiry", EntryOptions::withLocalExpiry);
    flag("localTier", EntryOptions::withLocalTier);
    flag("remoteTier", EntryOptions::withRemoteTier);
    flag("compression", EntryOptions::withCompression);
    read(
        "jitter",
        text -> {
          refuseIf(
              !SHARE.matcher(text).matches(),
              rule("@CachePolicy jitter", "a share below 1, such as 0.1", text));
          return options.withJitter(Double.parseDouble(text));
        });
    refuseIf(
        options.expiry().isPresent()
            && options
                .refreshAfter()
                .filter(age -> age.compareTo(options.expiry().get()) >= 0)
                .isPresent(),
        "refreshAfterWrite must be shorter than expireAfterWrite");
    return options;
  }

  private void read(String name, Function<String, EntryOptions> change) {
    String text = placeholders.apply(policy.getString(name)).strip();
    options = text.isEmpty() ? options : change.apply(text);
  }

  private void flag(String name, BiFunction<EntryOptions, Boolean, EntryOptions> setter) {
    read(
        name,
        text -> {
          refuseIf(
              !text.equalsIgnoreCase("true") && !text.equalsIgnoreCase("false"),
              rule("@CachePolicy " + name, "true or false", text));
          return setter.apply(options, Boolean.parseBoolean(text));
        });
  }

  private void duration(String name, BiFunction<EntryOptions, Duration, EntryOptions> setter) {
    read(name, text -> setter.apply(options, parse("@CachePolicy " + name, text)));
  }

  public static Duration parse(String name, String text) {
    refuseIf(text.contains(","), rule(name, "a duration without a comma, such as 90m", text));
    String rule = rule(name, "a duration with a unit, such as 10s or 10m", text);
    refuseIf(BARE_NUMBER.matcher(text).matches() || text.contains("-"), rule);
    try {
      return DurationFormatterUtils.detectAndParse(text);
    } catch (IllegalArgumentException | ArithmeticException unreadable) {
      throw new IllegalArgumentException(rule, unreadable);
    }
  }

  private static String rule(String name, String needed, String text) {
    return name + " needs " + needed + ", but was \"" + text + "\"";
  }
}
