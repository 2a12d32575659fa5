:- module(pha_files,
          [ file_text/3                 % +Spec, -File, -Text
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(decimals, [with_leading_zeros/2]).

/** <module> Reads a theory file as text, however it was saved
*/

%!  file_text(+Spec, -File, -Text:string) is det.
%
%   A byte-order mark decides the encoding. Without one it is UTF-8 if the bytes
%   allow that, and otherwise Windows-1252, with a warning.

file_text(Spec, File, Text) :-
    absolute_file_name(Spec, File, [extensions(['', pl]), access(read)]),
    (   size_file(File, Size),
        Size > 100_000_000
    ->  throw(error(pha(too_large(File)), _))
    ;   true
    ),
    read_as(File, octet, Bytes),
    (   encoding(Bytes, Encoding)
    ->  read_as(File, Encoding, Raw)
    ;   print_message(warning, pha(windows_1252(File))),
        string_codes(Bytes, Octets),
        maplist(windows_1252, Octets, Codes),
        string_codes(Raw, Codes)
    ),
    replace("\uFEFF", "", Raw, Unmarked),
    replace("\u00A0", " ", Unmarked, Spaced),
    (   sub_string(Spaced, _, _, _, "\n")
    ->  Lines = Spaced
    ;   replace("\r", "\n", Spaced, Lines)
    ),
    with_leading_zeros(Lines, Text).

read_as(File, Encoding, Text) :-
    setup_call_cleanup(
        open(File, read, Stream, [encoding(Encoding), bom(false)]),
        read_string(Stream, _, Text),
        close(Stream)).

encoding(Bytes, Encoding) :-
    (   ( sub_string(Bytes, 0, _, _, "\xFF\\xFE\") ; sub_string(Bytes, 1, _, _, "\x0\") )
    ->  Encoding = utf16le
    ;   ( sub_string(Bytes, 0, _, _, "\xFE\\xFF\") ; sub_string(Bytes, 0, _, _, "\x0\") )
    ->  Encoding = utf16be
    ;   split_string(Bytes, "\n", "", Lines),
        forall(member(Line, Lines), is_utf8(Line)),
        Encoding = utf8
    ).

% Decoding takes a stray byte as itself, so only true UTF-8 comes back unchanged.
is_utf8(Bytes) :-
    string_codes(Bytes, Octets),
    string_bytes(Text, Octets, utf8),
    string_bytes(Text, Again, utf8),
    Again == Octets.

% It differs from Latin-1 only from 0x80 to 0x9F.
windows_1252(Byte, Code) :-
    (   between(0x80, 0x9F, Byte)
    ->  Position is Byte - 0x7F,
        string_code(Position,
                    "\u20AC\u0081\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\c
                     \u2039\u0152\u008D\u017D\u008F\u0090\u2018\u2019\u201C\u201D\u2022\c
                     \u2013\u2014\u02DC\u2122\u0161\u203A\u0153\u009D\u017E\u0178",
                    Code)
    ;   Code = Byte
    ).

replace(Old, New, Text0, Text) :-
    atomic_list_concat(Parts, Old, Text0),
    atomic_list_concat(Parts, New, Joined),
    atom_string(Joined, Text).
