BEGIN TRANSACTION;
CREATE TABLE frame (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest TEXT NOT NULL UNIQUE,
    payload BLOB NOT NULL
);
INSERT INTO "frame" VALUES(3,'ee8bd97609e71491f5cdc63d4db737ed',X'4A4C46015DF1C66A28B52FFD20D81D05001409410000007B22726174655F687A223A3130302E302C22696E7374616E7473223A32302C22636F6C756D6E73223A5B5B2261222C226D6D225D2C5B22625D7D8079C544FF4B060002204E000000180100010200010023CD280330EBA8947BDBC8701C337FE45F0C7CBB43E4475F0DB14623606227ED4C846FC630270B12131C1B29A0169736072219115F6033469D604FD096060042090538066D01EFE27C6267050A');
CREATE TABLE source (
    name TEXT PRIMARY KEY,
    position TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    last_frame INTEGER NOT NULL
);
INSERT INTO "source" VALUES('logger','north',3338140952,0);
INSERT INTO "source" VALUES('file 828d938dac81de87','{"key":"file 828d938dac81de87","name":"/srv/logger/log.dat","signature":[2449412,6168,1798106151849239053],"packed":false,"head_bytes":6168,"head":"a581c7dbd11da642c62a4b37","end":"1b278c11b2990ef8f6a7f484","contained":false,"position":"{\"streams\": {\"d1d5137fcd9e86a37a53ea16\": {\"position\": \"[[0,168,1],1772409600000000,300,1772409602990000,100.0]\", \"instants\": 300, \"shift_us\": null}}}","whole":true,"last_us":1772409602990000,"unread":false,"owed":[],"stray":false,"told":null,"gone":false}',4176417459,1);
INSERT INTO "source" VALUES('file f5f34c8691f6130d','{"key":"file f5f34c8691f6130d","name":"/srv/logger/log.csv","signature":[2449411,11870,1798106152137161259],"packed":false,"head_bytes":11870,"head":"47819c4ffea9343e32385297","end":"347912885da0f1466276f421","contained":false,"position":"{\"mark\": 11870, \"seam\": \"347912885da0f1466276f421\", \"shift_us\": null, \"place\": \"{\\\"offset\\\":11870,\\\"line\\\":302,\\\"header\\\":[0,1,11074],\\\"clock\\\":{\\\"month_first\\\":null,\\\"local\\\":null,\\\"last_us\\\":null,\\\"slot\\\":-1,\\\"record\\\":null,\\\"dated\\\":true},\\\"axis\\\":{\\\"rate_hz\\\":100.0,\\\"phase\\\":null,\\\"context\\\":126,\\\"rows\\\":130,\\\"times\\\":\\\"eJxbsGGLy39vNgYmhYEGfgMNFowGBQwAAHJPdhE=\\\"}}\"}","whole":false,"last_us":1772409602990000,"unread":false,"owed":[],"stray":false,"told":null,"gone":false}',189393446,3);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('frame',3);
COMMIT;
PRAGMA application_id = 1246516048;
PRAGMA user_version = 1;
