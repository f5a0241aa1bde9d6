package dev.escapement.internal.config;

import java.lang.System.Logger.Level;
import java.net.URL;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Recognizes the file that an application had for Ehcache, and says what to do with it. */
final class EhcacheLeftovers {
  private static final String ADVICE =
      "rewrite it as escapement.yaml, with the table in \"Moving from Caffeine or Ehcache\""
          + " (docs/migration.md)";
  private static final Pattern XML = Pattern.compile("[\\s\\h]*+<[?!\\p{Alpha}]");
  private static final Pattern EHCACHE = Pattern.compile("(?i)ehcache|<cache\\s++alias");

  private EhcacheLeftovers() {}

  static void refuseXml(Text text) {
    Matcher start = XML.matcher(text.content());
    if (start.lookingAt()) {
      throw text.mistakeAt(
          start.end(),
          EHCACHE.matcher(text.file() + text.content()).find()
              ? "this is an Ehcache XML file, which Escapement does not read; " + ADVICE
              : "this is XML, but Escapement reads YAML or JSON; see docs/configuration.md");
    }
  }

  /** For a manager without a file. It is no error, since Ehcache may still be in use beside it. */
  static void warnOfUnreadFile(ClassLoader loader) {
    URL leftover = loader.getResource("ehcache.xml");
    if (leftover != null) {
      System.getLogger("dev.escapement")
          .log(
              Level.WARNING,
              "Escapement has no configuration file and does not read "
                  + leftover
                  + ", so none of its bounds and lifetimes apply; "
                  + ADVICE);
    }
  }
}
