package dev.escapement.internal;

import java.lang.management.ManagementFactory;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import javax.management.DynamicMBean;
import javax.management.InstanceAlreadyExistsException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.ObjectName;

/** Registers MXBeans with the platform's server. */
public final class Beans {
  private static final Pattern RESERVED = Pattern.compile("[:=,*?\"\\n]");

  private Beans() {}

  /** Makes text fit for a value in an object name, unquoted, as monitoring tools expect it. */
  public static String sanitize(String text) {
    return RESERVED.matcher(text).replaceAll(".");
  }

  /**
   * Registers a bean. If its name is taken, it gets a further key, {@code Instance}, so that no
   * cache displaces or later removes another's bean.
   *
   * @return the name to unregister
   */
  public static ObjectName register(String name, DynamicMBean bean) {
    for (int instance = 1; ; instance++) {
      try {
        ObjectName free = new ObjectName(instance == 1 ? name : name + ",Instance=" + instance);
        ManagementFactory.getPlatformMBeanServer().registerMBean(bean, free);
        return free;
      } catch (InstanceAlreadyExistsException taken) {
        // The next round tries the next number.
      } catch (JMException failure) {
        throw new CacheException("Cannot register the MBean " + name, failure);
      }
    }
  }

  public static void unregister(ObjectName name) {
    try {
      ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
    } catch (InstanceNotFoundException gone) {
      // An operator or a container has removed it.
    } catch (JMException failure) {
      throw new CacheException("Cannot unregister the MBean " + name, failure);
    }
  }
}
