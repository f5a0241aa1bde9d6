package dev.escapement.internal;

import java.lang.management.ManagementFactory;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import javax.management.DynamicMBean;
import javax.management.InstanceAlreadyExistsException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.StandardMBean;

/** Registers MXBeans with the platform's server. */
public final class Beans {
  private static final Pattern RESERVED = Pattern.compile("[:=,*?\"\\n]");
  public static final boolean HAS_JMX =
      ModuleLayer.boot().findModule("java.management").isPresent();

  private Beans() {}

  /** Makes text fit for a value in an object name, unquoted, as monitoring tools expect it. */
  public static String sanitize(String text) {
    return RESERVED.matcher(text).replaceAll(".");
  }

  /**
   * Registers a bean, and returns what unregisters it. If its name is taken, it gets a further key,
   * {@code Instance}, so that no cache displaces or later removes another's bean. A run-time image
   * without JMX has nobody to show it to.
   *
   * @param bean makes a {@code DynamicMBean}, or else an instance of the view
   */
  public static Runnable register(String name, Class<?> view, Supplier<Object> bean) {
    return HAS_JMX ? Server.register(name, view, bean.get()) : () -> {};
  }

  /** A class of its own, so that only a registration loads JMX. */
  private static final class Server {
    @SuppressWarnings("unchecked") // The bean's constructor checks it.
    static Runnable register(String name, Class<?> view, Object bean) {
      Object dynamic =
          bean instanceof DynamicMBean ? bean : new StandardMBean(bean, (Class<Object>) view, true);
      for (int instance = 1; ; instance++) {
        try {
          ObjectName free = new ObjectName(instance == 1 ? name : name + ",Instance=" + instance);
          ManagementFactory.getPlatformMBeanServer().registerMBean(dynamic, free);
          return () -> unregister(free);
        } catch (InstanceAlreadyExistsException taken) {
          // The next round tries the next number.
        } catch (JMException failure) {
          throw new CacheException("Cannot register the MBean " + name, failure);
        }
      }
    }

    private static void unregister(ObjectName name) {
      try {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
      } catch (InstanceNotFoundException gone) {
        // An operator or a container has removed it.
      } catch (JMException failure) {
        throw new CacheException("Cannot unregister the MBean " + name, failure);
      }
    }
  }
}
