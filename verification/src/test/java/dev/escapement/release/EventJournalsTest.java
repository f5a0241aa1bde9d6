package dev.escapement.release;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class EventJournalsTest {
  @Test
  void whatThisReleaseWouldRecordOpensWhole() throws IOException {
    EventJournals journals = new EventJournals();
    journals.read(null, journals.write(null));
  }
}
