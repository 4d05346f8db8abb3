-- The tokens' file tells its whole history each time it is read, and each event is entered once.
CREATE UNIQUE INDEX audit_of_tokens ON audit (action, at, detail)
    WHERE action IN ('token_added', 'token_revoked');
