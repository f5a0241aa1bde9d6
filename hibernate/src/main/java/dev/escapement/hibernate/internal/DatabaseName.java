package dev.escapement.hibernate.internal;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.UUID;
import org.hibernate.cfg.JdbcSettings;
import org.hibernate.engine.jdbc.connections.spi.JdbcConnectionAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;

/**
 * Names a factory's database. Two names for one database cost only misses, since keys and locks do
 * not depend on the name. So in doubt the name is one that nobody else has.
 */
final class DatabaseName {
  private static final String THIS_JVM = UUID.randomUUID().toString();

  private DatabaseName() {}

  static String of(SessionFactoryImplementor sessions, boolean remote) {
    Object mayConnect = sessions.getProperties().get(JdbcSettings.ALLOW_METADATA_ON_BOOT);
    if ("false".equalsIgnoreCase(String.valueOf(mayConnect))) {
      return unknown(remote, JdbcSettings.ALLOW_METADATA_ON_BOOT + " is false");
    }
    try {
      JdbcConnectionAccess access = sessions.getJdbcServices().getBootstrapJdbcConnectionAccess();
      Connection connection = access.obtainConnection();
      try {
        String url = connection.getMetaData().getURL();
        return String.join(
            " ",
            url.replaceAll("(?i)password=[^;&]*", ""),
            remote ? scopeOf(url) : "",
            connection.getMetaData().getUserName(),
            connection.getCatalog(),
            connection.getSchema());
      } finally {
        access.releaseConnection(connection);
      }
    } catch (SQLException | UnknownHostException | RuntimeException failure) {
      return unknown(remote, failure.toString());
    }
  }

  /** Where a URL means the same database. */
  enum Reach {
    JVM,
    MACHINE,
    EVERYWHERE
  }

  static Reach reachOf(String url) {
    if (!url.matches(".*(@|://[^/;:?]).*")) {
      return url.matches("(?i).*[:=]mem(ory)?\\b.*") ? Reach.JVM : Reach.MACHINE;
    }
    return url.matches("(?i).*[/@=,\\[](localhost|127\\.[\\d.]+|::1|0\\.0\\.0\\.0)\\b.*")
        ? Reach.MACHINE
        : Reach.EVERYWHERE;
  }

  private static String scopeOf(String url) throws UnknownHostException {
    return switch (reachOf(url)) {
      case JVM -> THIS_JVM;
      case MACHINE -> InetAddress.getLocalHost().getHostName();
      case EVERYWHERE -> "";
    };
  }

  private static String unknown(boolean remote, String cause) {
    if (remote) {
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              "This node reads no entries of other nodes, since it cannot tell which database it has (%s). To share them, set %s"
                  .formatted(cause, PropertyNames.DATABASE));
    }
    return UUID.randomUUID().toString();
  }
}
