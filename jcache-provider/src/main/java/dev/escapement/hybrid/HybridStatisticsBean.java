package dev.escapement.hybrid;

import java.lang.reflect.RecordComponent;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.Attribute;
import javax.management.AttributeList;
import javax.management.AttributeNotFoundException;
import javax.management.DynamicMBean;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanInfo;
import javax.management.ReflectionException;

/** Shows each component of the counts as a read-only attribute. */
record HybridStatisticsBean(Supplier<HybridCounts> counts) implements DynamicMBean {
  private static final Map<String, RecordComponent> ATTRIBUTES =
      Stream.of(HybridCounts.class.getRecordComponents())
          .collect(
              Collectors.toMap(
                  each ->
                      Character.toUpperCase(each.getName().charAt(0)) + each.getName().substring(1),
                  each -> each));

  @Override
  public Object getAttribute(String name) throws AttributeNotFoundException {
    if (!ATTRIBUTES.containsKey(name)) {
      throw new AttributeNotFoundException(name);
    }
    return getAttributes(new String[] {name}).asList().get(0).getValue();
  }

  @Override
  public AttributeList getAttributes(String[] names) {
    HybridCounts now = counts.get();
    AttributeList values = new AttributeList();
    for (String name : names) {
      RecordComponent component = ATTRIBUTES.get(name);
      try {
        if (component != null) {
          values.add(new Attribute(name, component.getAccessor().invoke(now)));
        }
      } catch (ReflectiveOperationException impossible) {
        throw new IllegalStateException(impossible);
      }
    }
    return values;
  }

  @Override
  public MBeanInfo getMBeanInfo() {
    MBeanAttributeInfo[] attributes =
        ATTRIBUTES.entrySet().stream()
            .map(
                each ->
                    new MBeanAttributeInfo(
                        each.getKey(),
                        each.getValue().getType().getName(),
                        each.getKey(),
                        true,
                        false,
                        false))
            .toArray(MBeanAttributeInfo[]::new);
    return new MBeanInfo(
        HybridStatistics.class.getName(),
        "The statistics of a HybridCache",
        attributes,
        null,
        null,
        null);
  }

  @Override
  public void setAttribute(Attribute attribute) throws AttributeNotFoundException {
    throw new AttributeNotFoundException(attribute.getName() + " is read-only");
  }

  @Override
  public AttributeList setAttributes(AttributeList attributes) {
    return new AttributeList();
  }

  @Override
  public Object invoke(String action, Object[] parameters, String[] signature)
      throws ReflectionException {
    throw new ReflectionException(new NoSuchMethodException(action));
  }
}
