"""The log's tables. To change them, append a migration; never edit one that was released."""

APPLICATION_ID = 0x464F5853  # "FOXS", so that another program's database is never altered

# Times are text in the form 2015-11-08T09:30:00Z, which sorts in time order.
_VERSION_1 = (
    # AUTOINCREMENT keeps a deleted contact's id free for its undo.
    """CREATE TABLE contacts (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        call TEXT NOT NULL,
        time TEXT,
        band TEXT,
        freq_hz INTEGER,
        mode TEXT,
        locator TEXT,
        rst_sent TEXT,
        rst_received TEXT,
        power_w REAL,
        their_power_w REAL,
        name TEXT,
        qth TEXT,
        comment TEXT,
        state TEXT,
        serial_sent INTEGER,
        serial_received INTEGER,
        own_call TEXT,
        own_locator TEXT,
        role TEXT,
        event TEXT,
        theme TEXT,
        automatic INTEGER NOT NULL,
        held INTEGER NOT NULL,
        doubtful TEXT,  -- field names, separated by spaces
        copied_text TEXT,
        clip TEXT,
        extra TEXT,  -- a JSON object
        base_call TEXT NOT NULL,
        origin TEXT  -- a digest of the imported record, unchanged by edits
    )""",
    "CREATE INDEX contacts_by_time ON contacts (time)",
    "CREATE INDEX contacts_by_call ON contacts (base_call, time)",
    "CREATE INDEX contacts_by_role ON contacts (role, time) WHERE role IS NOT NULL",
    "CREATE INDEX contacts_by_origin ON contacts (origin) WHERE origin IS NOT NULL",
    """CREATE TABLE changes (
        id INTEGER PRIMARY KEY,
        action TEXT NOT NULL,  -- edit or deletion
        joined INTEGER NOT NULL DEFAULT 0,  -- undone together with the change before it
        contact_id INTEGER NOT NULL,
        before TEXT NOT NULL  -- the row of contacts, as a JSON object
    )""",
    """CREATE TABLE journal (
        id INTEGER PRIMARY KEY,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        text TEXT NOT NULL,
        freq_hz INTEGER,
        power_w REAL,
        event TEXT,
        role TEXT
    )""",
    "CREATE INDEX journal_by_time ON journal (time)",
    # Rows outlive their contact, so that undoing a deletion does not upload it again.
    """CREATE TABLE uploads (
        contact_id INTEGER NOT NULL,
        service TEXT NOT NULL,
        state TEXT NOT NULL,
        detail TEXT,
        at TEXT,
        fingerprint TEXT,
        PRIMARY KEY (contact_id, service)
    ) WITHOUT ROWID""",
    # What the operator has told an event's organiser.
    """CREATE TABLE marks (
        id INTEGER PRIMARY KEY,
        event TEXT NOT NULL,
        kind TEXT NOT NULL,  -- submitted (value: a round's start) or registered (a locator)
        value TEXT NOT NULL,
        UNIQUE (event, kind, value)
    )""",
)

# Migration n takes a log from version n to n + 1. SQLite's user_version holds the version.
MIGRATIONS: tuple[tuple[str, ...], ...] = (_VERSION_1,)
