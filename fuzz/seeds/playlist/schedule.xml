<?xml version="1.0" encoding="UTF-8"?>
<BxfMessage><BxfData><Schedule>
<ScheduledEvent><EventData eventType="Primary"><EventId><EventId>urn:uuid:a</EventId></EventId>
<StartDateTime><SmpteDateTime broadcastDate="2030-07-01"><SmpteTimeCode>19:00:00:00</SmpteTimeCode></SmpteDateTime></StartDateTime>
<StartMode>Fixed</StartMode><LengthOption><Duration><UtcDuration>PT1M30.2S</UtcDuration></Duration></LengthOption></EventData>
<Content><ContentId><HouseNumber>A1</HouseNumber></ContentId><Name>Café &amp; bar</Name></Content></ScheduledEvent>
<ScheduledEvent><EventData eventType="NonPrimary"><EventId><EventId>urn:uuid:b</EventId></EventId>
<NonPrimaryEvent><PrimaryEventId>urn:uuid:a</PrimaryEventId><Offset offsetFrom="EndofEvent" direction="Negative">
<OffsetTime><SmpteTimeCode>00:00:05.00</SmpteTimeCode></OffsetTime></Offset>
<Macros><MacroName>LOGO</MacroName></Macros></NonPrimaryEvent></EventData></ScheduledEvent>
<ScheduledEvent><EventData eventType="Primary"><EventId><EventId>urn:uuid:c</EventId></EventId>
<StartDateTime><UtcDateTime>2030-07-01T22:00:00.2+02:00</UtcDateTime></StartDateTime>
<LengthOption><EndDateTime><UtcDateTime>2030-07-01T20:10:00.2Z</UtcDateTime></EndDateTime></LengthOption></EventData>
<Content><Media><MediaLocation><Location><RouterSource><Name>studio</Name></RouterSource></Location></MediaLocation></Media></Content></ScheduledEvent>
</Schedule></BxfData></BxfMessage>
