package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.net.HttpCookie;
import java.util.ArrayList;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;

/** Less common shapes of classes, and the JDK's values that are not Serializable. */
@SuppressWarnings({"JavaUtilDate", "JdkObsolete"})
class OrdinaryValuesTest extends CopyFixture {
  static class Identified {
    long id;
  }

  static class Revived extends Identified implements Serializable {
    static final Revived CANONICAL = new Revived();
    boolean canonical;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
    }

    private Object readResolve() {
      return canonical ? CANONICAL : this;
    }
  }

  @Test
  void baseFieldsAreKeptThroughReadResolveButNeverSetOnACanonicalObject() {
    Revived original = new Revived();
    original.id = 42;
    assertThat(copyOf(original).id).isEqualTo(42);
    original.canonical = true;
    assertThat(copyOf(original)).isSameAs(Revived.CANONICAL);
    assertThat(Revived.CANONICAL.id).isZero();
  }

  static class EveryField extends Identified {
    final Date date = new Date(1);
    volatile double ratio = -0.0;
    float small = Float.MIN_VALUE;
    char letter = 'x';
    byte bits = -1;
    short count = -2;
    boolean flag = true;
    Comparable<?> text = "text";
    Object nothing;
    Date[] dates = {date, null, date};
  }

  @Test
  void fieldsOfEveryTypeAreCopiedAlsoOnceTheCodeIsCompiled() {
    EveryField original = new EveryField();
    entry.put(original);
    for (int round = 0; round < 300; round++) {
      EveryField copy = (EveryField) entry.get();
      assertThat(copy).usingRecursiveComparison().isEqualTo(original);
      assertThat(copy.dates[2]).isSameAs(copy.date).isNotSameAs(original.date);
      copy.dates[1] = copy.date;
      copy.id++;
    }
  }

  @Test
  void valuesOfTheJdkThatAreNotSerializableComeBackEqual() {
    for (Object value :
        List.of(
            Locale.LanguageRange.parse("en,de;q=0.5"), ArrayList.class.getGenericSuperclass())) {
      assertThat(copyOf(value)).isEqualTo(value);
    }
    HttpCookie cookie = new HttpCookie("name", "before");
    HttpCookie copy = copyOf(cookie);
    cookie.setValue("after");
    assertThat(copy.getValue()).isEqualTo("before");
  }

  @Test
  @EnabledForJreRange(min = JRE.JAVA_21)
  void viewsOfSequencedCollectionsComeBackEqual() throws ReflectiveOperationException {
    List<Date> dates = List.of(new Date(1), new Date(2));
    Map<Integer, Date> map = new LinkedHashMap<>(Map.of(1, new Date(1), 2, new Date(2)));
    for (Object value :
        List.of(
            List.class.getMethod("reversed").invoke(dates),
            List.class.getMethod("reversed").invoke(new LinkedList<>(dates)),
            LinkedHashMap.class.getMethod("reversed").invoke(map),
            LinkedHashMap.class.getMethod("firstEntry").invoke(map))) {
      assertThat(copyOf(value)).isEqualTo(value).isNotSameAs(value);
    }
  }
}
